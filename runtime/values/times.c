/* Dates, times and durations, with the partial orders of XSD 1.1. */
#include "value.h"

#define DAY_SECONDS 86400
#define WIDEST_ZONE (14 * 3600)
/* With no more digits than this in a year or an amount, no sum of seconds overflows. */
#define AMOUNT_DIGITS 11

static int64_t floor_divide(int64_t a, int64_t b) { return a / b - (a % b < 0); }
static int sign_of(int64_t value) { return (value > 0) - (value < 0); }

/* Days since 1 March of year 0. Counting from March puts each leap day last. */
static int64_t day_number(int64_t year, int64_t month, int64_t day) {
    const int64_t months = year * 12 + month - 3;
    year = floor_divide(months, 12);
    month = months - 12 * year;
    return year * 365 + floor_divide(year, 4) - floor_divide(year, 100) + floor_divide(year, 400) +
           (153 * month + 2) / 5 + day - 1;
}

/* The value of the last AMOUNT_DIGITS digits, which is enough to tell a leap year. */
static int64_t amount_of(Text digits, bool *too_large) {
    digits = without_leading_zeros(digits);
    if (digits.length > AMOUNT_DIGITS) {
        *too_large = true;
        digits = rest_of(digits, digits.length - AMOUNT_DIGITS);
    }
    int64_t amount = 0;
    for (size_t i = 0; i < digits.length; i++) amount = 10 * amount + (digits.bytes[i] - '0');
    return amount;
}

/* Take off the byte `before`, unless that is 0, and then two digits within the bounds. */
static bool read_field(Text *text, char before, int least, int most, int *field) {
    if (before && !skip_byte(text, before)) return false;
    if (!is_digit(byte_at(*text, 0)) || !is_digit(byte_at(*text, 1))) return false;
    *field = 10 * (text->bytes[0] - '0') + (text->bytes[1] - '0');
    *text = rest_of(*text, 2);
    return *field >= least && *field <= most;
}

/* A point and digits, if they come next. */
static bool read_fraction(Text *text, Text *fraction) {
    if (!skip_byte(text, '.')) return true;
    Text digits = skip_digits(text);
    *fraction = without_trailing_zeros(digits);
    return digits.length > 0;
}

/* The parts that a datatype lacks are those of 1 January 1972, a leap year. */
static bool read_date(Text *text, int parts, int64_t *days, bool *too_large) {
    int64_t year = 1972;
    int month = 1, day = 1;
    if (parts & HAS_YEAR) {
        bool negative = skip_byte(text, '-');
        Text digits = skip_digits(text);
        if (digits.length < 4 || (digits.length > 4 && digits.bytes[0] == '0')) return false;
        year = amount_of(digits, too_large) * (negative ? -1 : 1);
    } else if (parts & (HAS_MONTH | HAS_DAY)) {
        /* A dash stands for the year, and another for the month. */
        if (!skip_byte(text, '-') || !((parts & HAS_MONTH) || skip_byte(text, '-'))) return false;
    }
    if ((parts & HAS_MONTH) && !read_field(text, '-', 1, 12, &month)) return false;
    if ((parts & HAS_DAY) && !read_field(text, '-', 1, 31, &day)) return false;
    *days = day_number(year, month, day);
    return *days < day_number(year, month + 1, 1);
}

/* 24:00:00 is the start of the next day, or just midnight if there is no date. */
static bool read_clock(Text *text, bool dated, Moment *moment) {
    int hour, minute, second;
    if (!read_field(text, dated ? 'T' : 0, 0, 24, &hour) ||
        !read_field(text, ':', 0, 59, &minute) ||
        !read_field(text, ':', 0, 59, &second) || !read_fraction(text, &moment->fraction))
        return false;
    moment->seconds += (dated ? hour : hour % 24) * 3600 + minute * 60 + second;
    return hour < 24 || !(minute || second || moment->fraction.length);
}

static bool read_zone(Text text, Moment *moment) {
    moment->zoned = text.length > 0;
    if (!text.length || same_text(text, TEXT("Z"))) return true;
    const bool behind = text.bytes[0] == '-';
    int hours, minutes;
    if (!read_field(&text, behind ? '-' : '+', 0, 14, &hours) ||
        !read_field(&text, ':', 0, hours == 14 ? 0 : 59, &minutes))
        return false;
    moment->seconds += (hours * 3600 + minutes * 60) * (behind ? 1 : -1);
    return !text.length;
}

bool read_moment(const Datatype *datatype, Text text, void *value) {
    Moment *moment = value;
    const int parts = datatype->variant;
    bool too_large = false;
    int64_t days;
    if (!read_date(&text, parts, &days, &too_large)) return false;
    *moment = (Moment){days * DAY_SECONDS, TEXT(""), false};
    if ((parts & HAS_CLOCK) && !read_clock(&text, parts & HAS_DAY, moment)) return false;
    if (!read_zone(text, moment)) return false;
    if (too_large) moment->seconds = TOO_LARGE;
    return moment->zoned || !(parts & NEEDS_ZONE);
}

/* Take off digits and the letter, if they come next, and give their value. Seconds may have a
 * fraction, which the caller asks for by giving a place for it. */
static int64_t read_amount(Text *text, char letter, Text *fraction, bool *too_large) {
    Text rest = *text, digits = skip_digits(&rest), own = TEXT("");
    if (!digits.length || (fraction && !read_fraction(&rest, &own)) || !skip_byte(&rest, letter))
        return 0;
    *text = rest;
    if (fraction) *fraction = own;
    return amount_of(digits, too_large);
}

bool read_duration(const Datatype *datatype, Text text, void *value) {
    Duration *duration = value;
    bool too_large = false;
    *duration = (Duration){0, 0, TEXT(""), skip_byte(&text, '-')};
    if (!skip_byte(&text, 'P') || !text.length) return false;
    if (datatype->variant & HAS_MONTH) {
        duration->months = 12 * read_amount(&text, 'Y', NULL, &too_large);
        duration->months += read_amount(&text, 'M', NULL, &too_large);
    }
    if (datatype->variant & HAS_CLOCK) {
        duration->seconds = DAY_SECONDS * read_amount(&text, 'D', NULL, &too_large);
        if (text.length > 1 && skip_byte(&text, 'T')) {
            duration->seconds += 3600 * read_amount(&text, 'H', NULL, &too_large);
            duration->seconds += 60 * read_amount(&text, 'M', NULL, &too_large);
            duration->seconds += read_amount(&text, 'S', &duration->fraction, &too_large);
        }
    }
    duration->negative &= duration->months || duration->seconds || duration->fraction.length;
    if (too_large) duration->seconds = TOO_LARGE;
    return !text.length;
}

int sort_moments(Moment a, Moment b) {
    assert(a.seconds != TOO_LARGE && b.seconds != TOO_LARGE);
    if (a.seconds != b.seconds) return a.seconds < b.seconds ? -1 : 1;
    return compare_texts(a.fraction, b.fraction);
}

/* A moment without a zone might be in any. It has an order only if that is the same in all. */
int order_moments(Moment a, Moment b) {
    if (a.zoned == b.zoned) return sort_moments(a, b);
    Moment earliest = b, latest = b;
    earliest.seconds -= WIDEST_ZONE;
    latest.seconds += WIDEST_ZONE;
    return sort_moments(a, earliest) < 0 ? -1 : sort_moments(a, latest) > 0 ? 1 : INCOMPARABLE;
}

/* XSD orders durations by when they end, from the first of each of these months. */
static const struct { int year, month; } yardsticks[] =
    {{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}};

static int compare_ends(Duration a, Duration b, size_t yardstick) {
    assert(a.seconds != TOO_LARGE && b.seconds != TOO_LARGE);
    if (a.negative != b.negative) return a.negative ? -1 : 1;
    const int year = yardsticks[yardstick].year, month = yardsticks[yardstick].month;
    const int way = a.negative ? -1 : 1;
    int64_t days = day_number(year, month + way * a.months, 1) -
                   day_number(year, month + way * b.months, 1);
    int sign = sign_of(days * DAY_SECONDS + way * (a.seconds - b.seconds));
    return sign ? sign : way * compare_texts(a.fraction, b.fraction);
}

int order_durations(Duration a, Duration b) {
    const int sign = compare_ends(a, b, 0);
    if (!sign) return a.months == b.months ? 0 : INCOMPARABLE;
    for (size_t i = 1; i < LENGTH(yardsticks); i++)
        if (compare_ends(a, b, i) != sign) return INCOMPARABLE;
    return sign;
}

int sort_durations(Duration a, Duration b) {
    int sign = 0;
    for (size_t i = 0; !sign && i < LENGTH(yardsticks); i++) sign = compare_ends(a, b, i);
    return sign;
}
