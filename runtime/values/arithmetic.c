/* Arithmetic: exact on integers and decimals, as it is done on paper, and IEEE's on the others. */
#include <math.h>

#include "value.h"

/* Multiplying and dividing take quadratic time, so longer operands are left undecided. */
#define MOST_DIGITS 2000
/* Places kept of a quotient that does not end; below 0.1, significant digits. */
#define QUOTIENT_PLACES 24

/* A whole number as digits that may be written to, the highest first. It may have leading zeros. */
typedef struct { char *digits; size_t count; } Digits;

static Text digits_text(Digits number) { return (Text){number.digits, number.count}; }

/* `count` digits, of which the last are the number's times ten to the `scale`. */
static Digits scaled(Workspace *space, Number number, size_t scale, size_t count) {
    assert(scale >= number.fraction.length && count >= number.whole.length + scale);
    char *digits = arena_take(&space->arena, count, 1, space->budget);
    if (!digits) return (Digits){NULL, 0};
    memset(digits, '0', count);
    memcpy(digits + count - scale - number.whole.length, number.whole.bytes, number.whole.length);
    memcpy(digits + count - scale, number.fraction.bytes, number.fraction.length);
    return (Digits){digits, count};
}

/* Add `factor` times `other` to the digits of `sum` that end before `end`. The factor is from -1
 * to 9. The caller knows that the result is not negative, and that it fits. */
static void add_multiple(Digits sum, size_t end, Digits other, int factor) {
    int carry = 0;
    for (size_t left = other.count; left || carry;) {
        assert(end);
        int digit = sum.digits[--end] - '0' + carry;
        if (left) digit += factor * (other.digits[--left] - '0');
        carry = digit < 0 ? -1 : digit / 10;
        sum.digits[end] = (char)('0' + digit - 10 * carry);
    }
}

static size_t digit_count(Number number) { return number.whole.length + number.fraction.length; }
static size_t longer(Text a, Text b) { return a.length > b.length ? a.length : b.length; }

static bool add_exactly(Workspace *space, Number a, Number b, Number *sum) {
    size_t scale = longer(a.fraction, b.fraction), count = longer(a.whole, b.whole) + scale + 1;
    Digits x = scaled(space, a, scale, count), y = scaled(space, b, scale, count);
    if (!x.digits || !y.digits) return false;
    bool swapped = memcmp(x.digits, y.digits, count) < 0;
    Digits larger = swapped ? y : x, smaller = swapped ? x : y;
    add_multiple(larger, count, smaller, a.negative == b.negative ? 1 : -1);
    return exact_number(space, a.type, swapped ? b.negative : a.negative, digits_text(larger),
                        (int64_t)scale, sum);
}

static const Number exact_zero = {AN_INTEGER, false, {"", 0}, {"", 0}, 0};

static bool multiply_exactly(Workspace *space, Number a, Number b, Number *result) {
    Digits x = scaled(space, a, a.fraction.length, digit_count(a));
    Digits y = scaled(space, b, b.fraction.length, digit_count(b));
    Digits product = scaled(space, exact_zero, 0, x.count + y.count);
    if (!x.digits || !y.digits || !product.digits) return false;
    for (size_t i = 0; i < y.count; i++)
        add_multiple(product, x.count + i + 1, x, y.digits[i] - '0');
    return spend(space->budget, (int32_t)(x.count * y.count)) &&
           exact_number(space, a.type, a.negative != b.negative, digits_text(product),
                        (int64_t)(a.fraction.length + b.fraction.length), result);
}

/* Round a quotient that does not end, and so is never halfway. It starts with a spare zero. */
static void round_quotient(Digits quotient, size_t scale) {
    size_t point = quotient.count - scale;
    size_t first = quotient.count - without_leading_zeros(digits_text(quotient)).length;
    size_t end = (first > point ? first : point) + QUOTIENT_PLACES;
    assert(end < quotient.count);
    char one = '1';
    if (quotient.digits[end] >= '5') add_multiple(quotient, end, (Digits){&one, 1}, 1);
    memset(quotient.digits + end, '0', quotient.count - end);
}

/* Long division. A quotient that ends needs fewer than four more places for each digit of the
 * divisor, and one that does not has its first digit within as many. */
static bool divide_exactly(Workspace *space, Number a, Number b, Number *result) {
    if (is_zero(b)) return false;
    const size_t width = digit_count(b) + 1;
    const size_t scale = a.fraction.length + 4 * width + QUOTIENT_PLACES;
    const size_t shift = scale + b.fraction.length, count = width + a.whole.length + shift;
    Digits divisor = scaled(space, b, b.fraction.length, width);
    Digits rest = scaled(space, a, shift, count), quotient = scaled(space, exact_zero, 0, count);
    if (!divisor.digits || !rest.digits || !quotient.digits) return false;
    for (size_t end = width; end <= count; end++) {
        if (!spend(space->budget, (int32_t)width)) return false;
        for (; memcmp(rest.digits + end - width, divisor.digits, width) >= 0;
             quotient.digits[end - 1]++)
            add_multiple(rest, end, divisor, -1);
    }
    if (without_leading_zeros(digits_text(rest)).length) round_quotient(quotient, scale);
    return exact_number(space, A_DECIMAL, a.negative != b.negative, digits_text(quotient),
                        (int64_t)scale, result);
}

bool calculate(Workspace *space, char sign, Number a, Number b, Number *result) {
    const NumberType type = a.type > b.type ? a.type : b.type;
    a = converted(a, type);
    b = converted(b, type);
    if (!is_exact(a)) {
        double x = a.real, y = b.real;
        if (sign != '/') a.real = sign == '+' ? x + y : sign == '-' ? x - y : x * y;
        else a.real = y != 0 ? x / y : x * (signbit(y) ? -INFINITY : INFINITY);
        *result = converted(a, type);
        return true;
    }
    if (digit_count(a) > MOST_DIGITS || digit_count(b) > MOST_DIGITS) {
        GIVE_UP(space, "arithmetic on a number of more than 2,000 digits");
        return false;
    }
    if (sign == '*') return multiply_exactly(space, a, b, result);
    if (sign == '/') return divide_exactly(space, a, b, result);
    b.negative ^= sign == '-';
    return add_exactly(space, a, b, result);
}

static double round_real(Rounding rounding, double real) {
    const double all_whole = 4503599627370496.0; /* from 2 to the 52 on, no double has a fraction */
    if (!(real > -all_whole && real < all_whole)) return real;
    double whole = (double)(int64_t)real;
    if (whole > real) whole--;
    if (rounding == UPWARD ? real > whole : rounding == HALF_UPWARD && real >= whole + 0.5) whole++;
    return whole != 0 ? whole : signbit(real) ? -0.0 : 0.0;
}

bool round_number(Workspace *space, Rounding rounding, Number *number) {
    if (!is_exact(*number)) {
        number->real = round_real(rounding, number->real);
        return true;
    }
    if (!number->fraction.length) return true;
    int half = compare_texts(number->fraction, TEXT("5"));
    bool outward = rounding == HALF_UPWARD ? half > 0 || (half == 0 && !number->negative)
                                           : (rounding == DOWNWARD) == number->negative;
    Number step = {number->type, number->negative, outward ? TEXT("1") : TEXT(""), TEXT(""), 0};
    number->fraction.length = 0;
    return add_exactly(space, *number, step, number);
}
