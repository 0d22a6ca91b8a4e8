/* Equality, order and truth by value. */
#include "value.h"

static Truth truth_of(bool value) { return value ? YES : NO; }

/* The name of a moment's primitive datatype. A dateTimeStamp is a dateTime. */
static Text moment_type(const Value *value) {
    return value->datatype->variant & NEEDS_ZONE ? TEXT("dateTime") : value->datatype->name;
}

/* Whether both moments, or both durations, are small enough to compute with. If not, this fails. */
static bool are_in_reach(Workspace *space, const Value *a, const Value *b) {
    bool fine = a->datatype->family == MOMENTS
                    ? a->as.moment.seconds != TOO_LARGE && b->as.moment.seconds != TOO_LARGE
                    : a->as.duration.seconds != TOO_LARGE && b->as.duration.seconds != TOO_LARGE;
    if (!fine) GIVE_UP(space, "comparing a year, or a part of a duration, of more than 11 digits");
    return fine;
}

static int order_values(Workspace *space, const Value *a, const Value *b) {
    if (a->datatype->family != b->datatype->family) return INCOMPARABLE;
    switch (a->datatype->family) {
        case STRINGS: return compare_texts(a->text, b->text);
        case BOOLEANS: return a->as.boolean - b->as.boolean;
        case NUMBERS: return order_numbers(a->as.number, b->as.number);
        case MOMENTS:
            if (!same_text(moment_type(a), moment_type(b)) || !are_in_reach(space, a, b)) break;
            return order_moments(a->as.moment, b->as.moment);
        case DURATIONS:
            if (!are_in_reach(space, a, b)) break;
            return order_durations(a->as.duration, b->as.duration);
        case OPAQUE_VALUES: break;
    }
    return INCOMPARABLE;
}

int order(Workspace *space, Text left, Text right) {
    Value a, b;
    if (!value_of(space, left, &a) || !value_of(space, right, &b)) return INCOMPARABLE;
    return order_values(space, &a, &b);
}

/* Case means nothing in hexadecimal, and spaces mean nothing in base 64. */
static bool same_opaque_value(const Datatype *datatype, Text a, Text b) {
    const bool hex = same_text(datatype->name, TEXT("hexBinary"));
    if (!hex && !same_text(datatype->name, TEXT("base64Binary"))) return same_text(a, b);
    for (; a.length && b.length; a = rest_of(a, 1), b = rest_of(b, 1)) {
        /* A well-formed text does not end in a space. */
        skip_byte(&a, ' ');
        skip_byte(&b, ' ');
        if (hex ? hex_value(*a.bytes) != hex_value(*b.bytes) : *a.bytes != *b.bytes) return false;
    }
    return !a.length && !b.length;
}

Truth equal(Workspace *space, Text left, Text right) {
    const bool same = same_text(left, right);
    if (!is_literal(left) || !is_literal(right) || (is_simple(left) && is_simple(right)) ||
        language_of(left).bytes || language_of(right).bytes)
        return truth_of(same);
    if (same && !starts_with(left, TEXT("\"NaN\""))) return YES;
    Value a, b;
    if (!value_of(space, left, &a) || !value_of(space, right, &b)) return same ? YES : UNKNOWN;
    const Family family = a.datatype->family;
    if (family != b.datatype->family) return NO;
    if (family == OPAQUE_VALUES)
        return truth_of(a.datatype == b.datatype && same_opaque_value(a.datatype, a.text, b.text));
    if (family == MOMENTS && !same_text(moment_type(&a), moment_type(&b))) return NO;
    int sign = order_values(space, &a, &b);
    return family == MOMENTS && sign == INCOMPARABLE ? UNKNOWN : truth_of(sign == 0);
}

Truth truth(Workspace *space, Text term) {
    if (same_text(term, TRUE_TERM)) return YES;
    if (same_text(term, FALSE_TERM)) return NO;
    if (is_string(term)) return truth_of(byte_at(term, 1) != '"');
    const Datatype *datatype = known_datatype(datatype_of(term));
    if (!datatype || (datatype->family != BOOLEANS && datatype->family != NUMBERS)) return UNKNOWN;
    Value value;
    if (!read_value(datatype, text_of(space, term), &value)) return NO;
    if (datatype->family == BOOLEANS) return truth_of(value.as.boolean);
    return truth_of(!is_zero(value.as.number) && value.as.number.real == value.as.number.real);
}

/* The groups of ORDER BY, in their order. */
typedef enum {
    SORTS_UNBOUND, SORTS_BLANK, SORTS_IRI, SORTS_NAN, SORTS_NUMBER, SORTS_BOOLEAN, SORTS_MOMENT,
    SORTS_DURATION, SORTS_STRING, SORTS_OTHER
} SortGroup;

/* Also sets the value's text, and `*suffix` to what orders equal texts. */
static SortGroup sort_group(Workspace *space, Text term, Value *value, Text *suffix) {
    *suffix = TEXT("");
    if (!term.bytes) return SORTS_UNBOUND;
    if (value_of(space, term, value)) {
        switch (value->datatype->family) {
            case NUMBERS:
                return value->as.number.real == value->as.number.real ? SORTS_NUMBER : SORTS_NAN;
            case BOOLEANS: return SORTS_BOOLEAN;
            case MOMENTS: return SORTS_MOMENT;
            case DURATIONS: return SORTS_DURATION;
            case STRINGS: return SORTS_STRING;
            case OPAQUE_VALUES: break;
        }
    }
    value->text = text_of(space, term);
    if (!is_literal(term)) return is_blank(term) ? SORTS_BLANK : SORTS_IRI;
    *suffix = suffix_of(term);
    return language_of(term).bytes ? SORTS_STRING : SORTS_OTHER;
}

/* By their exact values, without promotion. Rounding to a double keeps any order that it can see.
 * Where it sees none, the double's own digits decide, if it has few. */
static int sort_numbers(Workspace *space, Number a, Number b) {
    if (is_exact(a) == is_exact(b)) return order_numbers(a, b);
    if (is_exact(b)) return -sort_numbers(space, b, a);
    int sign = order_numbers(a, converted(b, A_DOUBLE));
    if (sign) return sign;
    if (!is_finite(b.real)) return b.real > 0 ? -1 : 1;
    /* The double is `units` times 2 to the -`halvings`. */
    double units = b.real < 0 ? -b.real : b.real;
    int halvings = 0;
    for (; units < 9e18 && units != (double)(int64_t)units; halvings++) units *= 2;
    if (units >= 9e18) {
        GIVE_UP(space, "sorting an integer of 19 digits or more with a double that is as large");
        return 0;
    }
    const Number half = {A_DECIMAL, false, TEXT(""), TEXT("5"), 0};
    Text digits = decimal_digits(space, (uint64_t)units);
    bool fine = digits.bytes && exact_number(space, A_DECIMAL, b.real < 0, digits, 0, &b);
    while (fine && halvings--) fine = calculate(space, '*', b, half, &b);
    return fine ? order_numbers(a, b) : 0;
}

int sort_terms(Workspace *space, Text left, Text right, bool break_ties) {
    Value a, b;
    Text first_suffix, second_suffix;
    const SortGroup group = sort_group(space, left, &a, &first_suffix);
    const SortGroup other = sort_group(space, right, &b, &second_suffix);
    if (group != other) return group < other ? -1 : 1;
    int sign = 0;
    switch (group) {
        case SORTS_UNBOUND: case SORTS_NAN: break;
        case SORTS_NUMBER: sign = sort_numbers(space, a.as.number, b.as.number); break;
        case SORTS_BOOLEAN: sign = a.as.boolean - b.as.boolean; break;
        case SORTS_MOMENT:
            sign = compare_texts(moment_type(&a), moment_type(&b));
            if (!sign && are_in_reach(space, &a, &b)) sign = sort_moments(a.as.moment, b.as.moment);
            break;
        case SORTS_DURATION:
            if (are_in_reach(space, &a, &b)) sign = sort_durations(a.as.duration, b.as.duration);
            break;
        default:
            sign = compare_texts(a.text, b.text);
            if (!sign) sign = compare_texts(first_suffix, second_suffix);
    }
    return sign || !break_ties ? sign : compare_texts(left, right);
}
