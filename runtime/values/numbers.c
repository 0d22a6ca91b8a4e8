/* Reading, comparing and writing numbers.
 *
 * The C library converts between digits and binary. It is never shown a decimal point, and its own
 * is skipped, so the locale makes no difference.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "value.h"

/* No double lies exactly halfway between two others with more significant digits than this. */
#define DECISIVE_DIGITS 800
/* An exponent beyond this gives zero or infinity with any digits that fit in memory. */
#define HUGE_EXPONENT 100000000000000000

/* The float or double that is nearest to the digits times ten to the `exponent`. */
static double nearest(bool negative, Text whole, Text fraction, int64_t exponent, NumberType type) {
    char text[DECISIVE_DIGITS + 16];
    size_t length = 0;
    bool inexact = false;
    exponent -= (int64_t)fraction.length;
    for (size_t i = 0; i < whole.length + fraction.length; i++) {
        char digit = i < whole.length ? whole.bytes[i] : fraction.bytes[i - whole.length];
        if (length == DECISIVE_DIGITS) {
            inexact |= digit != '0';
            exponent++;
        } else if (length || digit != '0') {
            text[length++] = digit;
        }
    }
    /* One more digit stands for all that were left out. */
    text[length++] = inexact ? '1' : '0';
    exponent--;
    text[length++] = 'e';
    text[length++] = exponent < 0 ? '-' : '+';
    int64_t size = exponent < -9999 || exponent > 9999 ? 9999 : exponent < 0 ? -exponent : exponent;
    for (int64_t unit = 1000; unit; unit /= 10) text[length++] = (char)('0' + size / unit % 10);
    text[length] = 0;
    double real = type == A_FLOAT ? (double)strtof(text, NULL) : strtod(text, NULL);
    return negative ? -real : real;
}

/* Take off a sign, if there is one, and say whether it is a minus. */
static bool skip_sign(Text *text) { return !skip_byte(text, '+') && skip_byte(text, '-'); }

static bool read_exponent(Text *text, int64_t *exponent) {
    if (!skip_byte(text, 'e') && !skip_byte(text, 'E')) return true;
    bool negative = skip_sign(text);
    Text digits = skip_digits(text);
    for (size_t i = 0; i < digits.length && *exponent < HUGE_EXPONENT; i++)
        *exponent = 10 * *exponent + (digits.bytes[i] - '0');
    if (negative) *exponent = -*exponent;
    return digits.length > 0;
}

static Number trimmed(NumberType type, bool negative, Text whole, Text fraction) {
    Number number =
        {type, false, without_leading_zeros(whole), without_trailing_zeros(fraction), 0};
    number.negative = negative && !is_zero(number);
    return number;
}

static int order_with_bound(Number number, const char *bound) {
    Text digits = text_from(bound);
    bool negative = skip_sign(&digits);
    return order_numbers(number, trimmed(AN_INTEGER, negative, digits, TEXT("")));
}

bool read_number(const Datatype *datatype, Text text, void *value) {
    Number *number = value;
    const NumberType type = (NumberType)datatype->variant;
    const bool is_nan = same_text(text, TEXT("NaN")), negative = skip_sign(&text);
    if (type >= A_FLOAT && (is_nan || same_text(text, TEXT("INF")))) {
        *number = (Number){.type = type, .real = is_nan ? NAN : negative ? -INFINITY : INFINITY};
        return true;
    }
    Text whole = skip_digits(&text), fraction = TEXT("");
    if (type != AN_INTEGER && skip_byte(&text, '.')) fraction = skip_digits(&text);
    int64_t exponent = 0;
    if ((type >= A_FLOAT && !read_exponent(&text, &exponent)) || text.length ||
        (!whole.length && !fraction.length))
        return false;
    if (type >= A_FLOAT) {
        *number =
            (Number){.type = type, .real = nearest(negative, whole, fraction, exponent, type)};
        return true;
    }
    *number = trimmed(type, negative, whole, fraction);
    return (!datatype->least || order_with_bound(*number, datatype->least) >= 0) &&
           (!datatype->most || order_with_bound(*number, datatype->most) <= 0);
}

bool number_of(Workspace *space, Text term, Number *number) {
    Value value;
    if (!value_of(space, term, &value) || value.datatype->family != NUMBERS) return false;
    *number = value.as.number;
    return true;
}

bool exact_number(Workspace *space, NumberType type, bool negative, Text digits, int64_t scale,
                  Number *number) {
    const size_t before = scale > (int64_t)digits.length ? (size_t)scale - digits.length : 0;
    const size_t after = scale < 0 ? (size_t)-scale : 0, length = before + digits.length + after;
    char *padded = arena_take(&space->arena, length, 1, space->budget);
    if (!padded) return false;
    memset(padded, '0', length);
    memcpy(padded + before, digits.bytes, digits.length);
    const size_t point = length - (scale > 0 ? (size_t)scale : 0);
    *number =
        trimmed(type, negative, (Text){padded, point}, (Text){padded + point, length - point});
    return true;
}

Number converted(Number number, NumberType type) {
    if (type >= A_FLOAT && is_exact(number))
        number.real = nearest(number.negative, number.whole, number.fraction, 0, type);
    else if (type == A_FLOAT)
        number.real = (double)(float)number.real;
    number.type = type;
    return number;
}

int order_numbers(Number a, Number b) {
    if (!is_exact(a) || !is_exact(b)) {
        NumberType type = a.type > b.type ? a.type : b.type;
        double x = converted(a, type).real, y = converted(b, type).real;
        return x < y ? -1 : x > y ? 1 : x == y ? 0 : UNORDERED;
    }
    if (a.negative != b.negative) return a.negative ? -1 : 1;
    int sign = (a.whole.length > b.whole.length) - (a.whole.length < b.whole.length);
    if (!sign) sign = compare_texts(a.whole, b.whole);
    if (!sign) sign = compare_texts(a.fraction, b.fraction);
    return a.negative ? -sign : sign;
}

/* A magnitude as `digits` with a point after the first, times ten to the `exponent`. */
typedef struct { char digits[20]; size_t count; int exponent; } Scientific;

static Scientific rounded_to(double magnitude, int count) {
    char text[48];
    Scientific form = {.count = 0};
    snprintf(text, sizeof text, "%.*e", count - 1, magnitude);
    const char *at = text;
    for (; *at != 'e'; at++)
        if (is_digit(*at)) form.digits[form.count++] = *at;
    form.exponent = atoi(at + 1);
    return form;
}

static bool reads_back(const Scientific *form, double magnitude, NumberType type) {
    Text first = {form->digits, 1}, rest = {form->digits + 1, form->count - 1};
    return nearest(false, first, rest, form->exponent, type) == magnitude;
}

static Scientific shortest(Number number) {
    assert(!is_exact(number) && is_finite(number.real));
    const double magnitude = signbit(number.real) ? -number.real : number.real;
    for (int count = 1; count < 17; count++) {
        Scientific form = rounded_to(magnitude, count);
        if (reads_back(&form, magnitude, number.type)) return form;
        /* Doubles lie twice as far apart above a power of two as below it, so the next digits up
         * may read back though the nearest do not. After a 9, fewer digits would have done. */
        if (number.type == A_DOUBLE && form.digits[count - 1]++ != '9' &&
            reads_back(&form, magnitude, A_DOUBLE))
            return form;
    }
    return rounded_to(magnitude, 17);
}

bool shortest_decimal(Workspace *space, Number real, Number *decimal) {
    Scientific form = shortest(real);
    return exact_number(space, A_DECIMAL, real.real < 0, (Text){form.digits, form.count},
                        (int64_t)form.count - 1 - form.exponent, decimal);
}

static Text minus_if(bool negative) { return negative ? TEXT("-") : TEXT(""); }

Text plain_text(Workspace *space, Number number) {
    assert(is_exact(number));
    return JOIN(space, minus_if(number.negative), number.whole.length ? number.whole : TEXT("0"),
                number.fraction.length ? TEXT(".") : TEXT(""), number.fraction);
}

Text canonical_text(Workspace *space, Number number) {
    if (is_exact(number)) {
        bool lacks_point = number.type == A_DECIMAL && !number.fraction.length;
        return JOIN(space, plain_text(space, number), lacks_point ? TEXT(".0") : TEXT(""));
    }
    if (!is_finite(number.real))
        return number.real > 0 ? TEXT("INF") : number.real < 0 ? TEXT("-INF") : TEXT("NaN");
    Scientific form = shortest(number);
    Text rest = without_trailing_zeros((Text){form.digits + 1, form.count - 1});
    return JOIN(space, minus_if(signbit(number.real)), {form.digits, 1}, TEXT("."),
                rest.length ? rest : TEXT("0"), TEXT("E"), minus_if(form.exponent < 0),
                decimal_digits(space, (uint64_t)abs(form.exponent)));
}

Text number_suffix(NumberType type) {
    static const char *const suffixes[] = {"^^<" XSD "integer>", "^^<" XSD "decimal>",
                                           "^^<" XSD "float>", "^^<" XSD "double>"};
    return text_from(suffixes[type]);
}

Text number_term(Workspace *space, Number number) {
    return literal_term(space, canonical_text(space, number), number_suffix(number.type));
}
