/* The values of XSD literals: which texts a datatype allows, and how values compare.
 *
 * reasoner/sparql/values/ is the reference for all of this folder. Each function here gives what
 * its namesake there gives, or else fails with UNDECIDED. None gives an approximation.
 */
#ifndef RSN_VALUE_H
#define RSN_VALUE_H

#include "term.h"

/* In the order in which they are promoted. */
typedef enum { AN_INTEGER, A_DECIMAL, A_FLOAT, A_DOUBLE } NumberType;

/* An integer or a decimal is its digits, of any length: `whole` has no leading zero, `fraction` no
 * trailing one, and zero is not negative. A float or a double is `real`. */
typedef struct {
    NumberType type;
    bool negative;
    Text whole, fraction;
    double real;
} Number;

/* A date or a time. `fraction` has the digits of a second, without trailing zeros. */
typedef struct {
    int64_t seconds;                /* in UTC, or on its own clock if it has no zone */
    Text fraction;
    bool zoned;
} Moment;

/* The amounts are magnitudes, and a duration of no length is not negative. */
typedef struct {
    int64_t months, seconds;
    Text fraction;
    bool negative;
} Duration;

/* Only the members of one family compare. An opaque datatype is a family of its own. */
typedef enum { STRINGS, BOOLEANS, NUMBERS, MOMENTS, DURATIONS, OPAQUE_VALUES } Family;

typedef struct Datatype {
    Text name;                      /* within XSD's namespace */
    Family family;
    /* Checks a text, and sets the member of `value` for its family. */
    bool (*read)(const struct Datatype *, Text, void *value);
    int variant;                    /* tells `read` which of its datatypes this is */
    const char *least, *most;       /* of an integer; NULL for no bound */
} Datatype;

typedef struct {
    const Datatype *datatype;
    Text text;
    union {
        bool boolean;
        Number number;
        Moment moment;
        Duration duration;
    } as;
} Value;

/* The variants of moments and durations, which say what parts they have. */
enum { HAS_YEAR = 1, HAS_MONTH = 2, HAS_DAY = 4, HAS_CLOCK = 8, NEEDS_ZONE = 16 };
/* The `seconds` of a moment or a duration that is well-formed, but too large to compute with. */
#define TOO_LARGE INT64_MIN

/* What `order` gives besides -1, 0 and 1. With NaN every comparison is false, and none an error. */
enum { UNORDERED = 2, INCOMPARABLE = 3 };
/* SPARQL's three truth values. */
typedef enum { NO, YES, UNKNOWN } Truth;

/* datatypes.c */
/* NULL unless the IRI is one of XSD's datatypes. */
INTERNAL const Datatype *known_datatype(Text iri);
/* Whether the text is in the datatype's lexical space. White space is not trimmed. */
INTERNAL bool read_value(const Datatype *datatype, Text text, Value *value);
/* Whether the term is a well-formed literal of a known datatype. */
INTERNAL bool value_of(Workspace *space, Text term, Value *value);
/* False only for a literal whose datatype does not allow its text. */
INTERNAL bool is_well_formed(Workspace *space, Text term);
INTERNAL bool is_language_tag(Text text);

/* numbers.c */
INTERNAL bool read_number(const Datatype *datatype, Text text, void *number);
INTERNAL bool number_of(Workspace *space, Text term, Number *number);
/* The number with these digits, of which the last `scale` follow the point. That may be more than
 * there are, or negative. */
INTERNAL bool exact_number(Workspace *space, NumberType type, bool negative, Text digits,
                           int64_t scale, Number *number);
/* The same number in a type that is at least as wide, or as a float. */
INTERNAL Number converted(Number number, NumberType type);
INTERNAL int order_numbers(Number a, Number b);
/* The decimal with the fewest digits that reads back as this finite float or double. */
INTERNAL bool shortest_decimal(Workspace *space, Number real, Number *decimal);
/* An integer or a decimal with no point if it is whole; and any number in its canonical form. */
INTERNAL Text plain_text(Workspace *space, Number number);
INTERNAL Text canonical_text(Workspace *space, Number number);
INTERNAL Text number_suffix(NumberType type);
INTERNAL Text number_term(Workspace *space, Number number);

static inline bool is_exact(Number number) { return number.type <= A_DECIMAL; }
static inline bool is_finite(double real) { return real - real == 0; }

static inline bool is_zero(Number number) {
    return is_exact(number) ? !number.whole.length && !number.fraction.length : number.real == 0;
}

static inline Text without_leading_zeros(Text digits) {
    while (skip_byte(&digits, '0')) {}
    return digits;
}

static inline Text without_trailing_zeros(Text digits) {
    while (last_byte(digits) == '0') digits.length--;
    return digits;
}

/* arithmetic.c */
/* `sign` is one of + - * and /. False for an error. */
INTERNAL bool calculate(Workspace *space, char sign, Number a, Number b, Number *result);
typedef enum { DOWNWARD, UPWARD, HALF_UPWARD } Rounding;
INTERNAL bool round_number(Workspace *space, Rounding rounding, Number *number);

/* casts.c */
/* XPath's cast to xsd:string, xsd:boolean or a datatype of numbers, given as its IRI. */
INTERNAL Text cast(Workspace *space, Text term, Text target);

/* times.c */
INTERNAL bool read_moment(const Datatype *datatype, Text text, void *moment);
INTERNAL bool read_duration(const Datatype *datatype, Text text, void *duration);
/* These take no value that is TOO_LARGE. The first two give XSD's partial orders. */
INTERNAL int order_moments(Moment a, Moment b);
INTERNAL int order_durations(Duration a, Duration b);
INTERNAL int sort_moments(Moment a, Moment b);
INTERNAL int sort_durations(Duration a, Duration b);

/* compare.c */
INTERNAL int order(Workspace *space, Text left, Text right);
/* SPARQL's `=`. UNKNOWN where two literals might have one value, and it cannot be told. */
INTERNAL Truth equal(Workspace *space, Text left, Text right);
/* The effective boolean value. */
INTERNAL Truth truth(Workspace *space, Text term);
/* The total order of ORDER BY. With `break_ties`, 1 and 1.0 differ, by their spelling. */
INTERNAL int sort_terms(Workspace *space, Text left, Text right, bool break_ties);

#endif
