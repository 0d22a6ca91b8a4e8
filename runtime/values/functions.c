/* SPARQL's functions on the parts of terms, and on numbers. */
#include <math.h>

#include "expression.h"

/* The basic filtering of RFC 4647. */
static Text language_matches(Workspace *space, Text tag, Text range) {
    if (!tag.bytes || !range.bytes) return NO_TEXT;
    if (same_text(range, TEXT("*"))) return boolean_term(tag.length > 0);
    if (!is_ascii(tag) || !is_ascii(range)) return GIVE_UP(space, "a language tag outside ASCII");
    bool matches = tag.length == range.length || byte_at(tag, range.length) == '-';
    for (size_t i = 0; matches && i < range.length; i++)
        matches = lower_case(tag.bytes[i]) == lower_case(range.bytes[i]);
    return boolean_term(matches);
}

static Text iri_term(Workspace *space, Text term, bool has_base) {
    if (is_iri(term)) return term;
    Text text = is_simple(term) ? text_of(space, term) : NO_TEXT;
    if (!text.bytes || !suits_iri(text)) return NO_TEXT;
    if (is_absolute(text)) return JOIN(space, TEXT("<"), text, TEXT(">"));
    return has_base ? GIVE_UP(space, "IRI() of a relative reference") : NO_TEXT;
}

Text term_function(Workspace *space, const Call *call) {
    const Text term = call->arguments[0], other = call->arguments[call->count - 1];
    Number number;
    Text tag;
    int sign;
    switch (call->operation) {
        case OP_LESS: case OP_AT_MOST:
            if ((sign = order(space, term, other)) == INCOMPARABLE) return NO_TEXT;
            return boolean_term(sign == -1 || (sign == 0 && call->operation == OP_AT_MOST));
        case OP_GREATER: case OP_AT_LEAST:
            if ((sign = order(space, term, other)) == INCOMPARABLE) return NO_TEXT;
            return boolean_term(sign == 1 || (sign == 0 && call->operation == OP_AT_LEAST));
        case OP_SAMETERM: return boolean_term(same_text(term, other));
        case OP_ISIRI: return boolean_term(is_iri(term));
        case OP_ISBLANK: return boolean_term(is_blank(term));
        case OP_ISLITERAL: return boolean_term(is_literal(term));
        case OP_ISNUMERIC: return boolean_term(number_of(space, term, &number));
        case OP_WELL_FORMED: return boolean_term(is_well_formed(space, term));
        case OP_STR:
            if (is_literal(term)) return slice(term, 0, term.length - suffix_of(term).length);
            return is_iri(term) ? literal_term(space, text_of(space, term), TEXT("")) : NO_TEXT;
        case OP_LANG:
            if (!is_literal(term)) return NO_TEXT;
            tag = language_of(term);
            return tag.bytes ? literal_term(space, tag, TEXT("")) : TEXT("\"\"");
        case OP_DATATYPE: return datatype_of(term);
        case OP_IRI: return iri_term(space, term, call->count == 2);
        case OP_STRDT:
            if (!is_simple(term) || !is_iri(other) || same_text(other, LANG_STRING)) return NO_TEXT;
            return same_text(other, XSD_STRING) ? term : JOIN(space, term, TEXT("^^"), other);
        case OP_STRLANG:
            if (!is_simple(term) || !is_simple(other) || !is_language_tag(quoted_part(other)))
                return NO_TEXT;
            return JOIN(space, term, TEXT("@"), lowered(space, quoted_part(other)));
        case OP_LANGMATCHES:
            if (!is_simple(term) || !is_simple(other)) return NO_TEXT;
            return language_matches(space, text_of(space, term), text_of(space, other));
        default:
            assert(call->operation == OP_CAST);
            return cast(space, term, other);
    }
}

static bool is_time(Workspace *space, Text term) {
    Value value;
    return value_of(space, term, &value) &&
           (value.datatype->family == MOMENTS || value.datatype->family == DURATIONS);
}

static Text binary_arithmetic(Workspace *space, char sign, Text left, Text right) {
    Number a, b;
    if (number_of(space, left, &a) && number_of(space, right, &b))
        return calculate(space, sign, a, b, &a) ? number_term(space, a) : NO_TEXT;
    if (is_among(sign, "+-") && is_time(space, left) && is_time(space, right))
        return GIVE_UP(space, "arithmetic on dates and durations");
    return NO_TEXT;
}

Text number_function(Workspace *space, const Call *call) {
    const Operation operation = call->operation;
    if (operation <= OP_DIVIDE)
        return binary_arithmetic(space, "+-*/"[operation - OP_ADD], call->arguments[0],
                                 call->arguments[1]);
    Number number;
    if (!number_of(space, call->arguments[0], &number)) return NO_TEXT;
    if (operation >= OP_FLOOR) {
        Rounding way =
            operation == OP_FLOOR ? DOWNWARD : operation == OP_CEIL ? UPWARD : HALF_UPWARD;
        if (!round_number(space, way, &number)) return NO_TEXT;
        if (is_exact(number))
            return literal_term(space, plain_text(space, number), number_suffix(number.type));
    }
    const bool negative = is_exact(number) ? number.negative : signbit(number.real);
    if (operation == OP_NEGATE || (operation == OP_ABS && negative)) {
        number.negative = !negative && !is_zero(number);
        number.real = -number.real;
    }
    return number_term(space, number);
}
