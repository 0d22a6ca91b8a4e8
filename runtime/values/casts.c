/* XPath's casts to a string, a boolean or a number. */
#include <math.h>

#include "value.h"

/* A float or a double is written without an exponent from a millionth up to a million. */
static Text real_as_string(Workspace *space, Number number) {
    Number decimal;
    if (number.real == 0) return signbit(number.real) ? TEXT("-0") : TEXT("0");
    if (!is_finite(number.real)) return canonical_text(space, number);
    if (!shortest_decimal(space, number, &decimal)) return NO_TEXT;
    bool tiny = !decimal.whole.length && starts_with(decimal.fraction, TEXT("000000"));
    return tiny || decimal.whole.length > 6 ? canonical_text(space, number)
                                            : plain_text(space, decimal);
}

static Text as_string(Workspace *space, Text term) {
    Value value;
    if (!value_of(space, term, &value)) return text_of(space, term);
    if (value.datatype->family == BOOLEANS) return value.as.boolean ? TEXT("true") : TEXT("false");
    if (value.datatype->family != NUMBERS) return value.text;
    Number number = value.as.number;
    return is_exact(number) ? plain_text(space, number) : real_as_string(space, number);
}

static Text as_number(Workspace *space, Number number, NumberType type) {
    if (type >= A_FLOAT) return canonical_text(space, converted(number, type));
    if (!is_exact(number)) {
        const double real = number.real;
        if (!is_finite(real)) return NO_TEXT;
        if (type == AN_INTEGER) {
            if (real <= -9e18 || real >= 9e18)
                return GIVE_UP(space, "a cast of a double of 19 digits or more to an integer");
            Text digits = decimal_digits(space, (uint64_t)(real < 0 ? -real : real));
            return JOIN(space, real <= -1 ? TEXT("-") : TEXT(""), digits);
        }
        if (!shortest_decimal(space, number, &number)) return NO_TEXT;
    }
    if (type == AN_INTEGER) {
        number.fraction.length = 0;
        number.negative &= !is_zero(number);
    }
    number.type = type;
    return canonical_text(space, number);
}

static Text without_outer_spaces(Text text) {
    while (is_among(byte_at(text, 0), " \t\n\r")) text = rest_of(text, 1);
    while (is_among(last_byte(text), " \t\n\r")) text.length--;
    return text;
}

/* A string is first read as the target. Then it is a boolean or a number too. */
static Text as_boolean_or_number(Workspace *space, Text term, const Datatype *target) {
    Value value;
    if (!value_of(space, term, &value)) return NO_TEXT;
    if (value.datatype->family == STRINGS &&
        !read_value(target, without_outer_spaces(value.text), &value))
        return NO_TEXT;
    Number number = {AN_INTEGER, false, TEXT(""), TEXT(""), 0};
    if (value.datatype->family == NUMBERS) number = value.as.number;
    else if (value.datatype->family != BOOLEANS) return NO_TEXT;
    else if (value.as.boolean) number.whole = TEXT("1");
    if (target->family == NUMBERS) return as_number(space, number, (NumberType)target->variant);
    return is_zero(number) || number.real != number.real ? TEXT("false") : TEXT("true");
}

Text cast(Workspace *space, Text term, Text target) {
    const Datatype *datatype = known_datatype(target);
    const bool to_string = same_text(target, XSD_STRING);
    if (!to_string && (!datatype || (datatype->family != BOOLEANS && datatype->family != NUMBERS)))
        return complain(space, MALFORMED, NO_TEXT);
    if (is_blank(term) || !is_well_formed(space, term)) return NO_TEXT;
    Text text = to_string ? as_string(space, term) : as_boolean_or_number(space, term, datatype);
    Value checked;
    if (!read_value(datatype, text, &checked)) return NO_TEXT;
    return literal_term(space, text, to_string ? TEXT("") : JOIN(space, TEXT("^^"), target));
}
