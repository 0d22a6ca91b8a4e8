/* Which texts each XSD 1.1 datatype allows. Numbers and times have files of their own. */
#include "value.h"

/* The variants of `read_names`. */
enum { ANY_START = 1, NO_COLON = 2, SPACED_LIST = 4, PREFIXED = 8 };

static bool read_anything(const Datatype *datatype, Text text, void *value) {
    (void)datatype, (void)text, (void)value;
    return true;
}

static bool read_boolean(const Datatype *datatype, Text text, void *value) {
    (void)datatype;
    bool is_true = same_text(text, TEXT("true")) || same_text(text, TEXT("1"));
    *(bool *)value = is_true;
    return is_true || same_text(text, TEXT("false")) || same_text(text, TEXT("0"));
}

/* Whether each space stands alone between two other characters. */
static bool has_single_spaces(Text text) {
    for (size_t at = 0; at < text.length; at++)
        if (text.bytes[at] == ' ' && (!at || at + 1 == text.length || text.bytes[at + 1] == ' '))
            return false;
    return true;
}

/* The variant is 1 for xsd:token, and 0 for xsd:normalizedString. */
static bool read_line(const Datatype *datatype, Text text, void *value) {
    (void)value;
    for (size_t at = 0; at < text.length; at++)
        if (is_among(text.bytes[at], "\t\n\r")) return false;
    return !datatype->variant || has_single_spaces(text);
}

bool is_language_tag(Text text) {
    bool first = true;
    do {
        size_t length = 0;
        for (char c; is_letter(c = byte_at(text, length)) || (!first && is_digit(c));) length++;
        if (length < 1 || length > 8) return false;
        text = rest_of(text, length);
        first = false;
    } while (skip_byte(&text, '-'));
    return !text.length;
}

static bool read_language(const Datatype *datatype, Text text, void *value) {
    (void)datatype, (void)value;
    return is_language_tag(text);
}

/* One XML name, a list of them, or one with a prefix. */
static bool read_names(const Datatype *datatype, Text text, void *value) {
    (void)value;
    int variant = datatype->variant;
    bool starting = true;
    for (size_t at = 0; at < text.length;) {
        int32_t code = next_character(text, &at);
        if (!starting && code == ' ' && (variant & SPACED_LIST)) {
            starting = true;
        } else if (!starting && code == ':' && (variant & PREFIXED)) {
            starting = true;
            variant &= ~PREFIXED;
        } else if (is_name_character(code, starting && !(variant & ANY_START)) &&
                   !(code == ':' && (variant & NO_COLON))) {
            starting = false;
        } else {
            return false;
        }
    }
    return !starting;
}

static bool read_hex(const Datatype *datatype, Text text, void *value) {
    (void)datatype, (void)value;
    for (size_t at = 0; at < text.length; at++)
        if (hex_value(text.bytes[at]) == NONE) return false;
    return text.length % 2 == 0;
}

static bool read_base64(const Datatype *datatype, Text text, void *value) {
    (void)datatype, (void)value;
    size_t count = 0, padding = 0;
    char last = 0;
    for (size_t at = 0; at < text.length; at++) {
        char c = text.bytes[at];
        if (c == ' ') continue;
        count++;
        if (c == '=') padding++;
        else if (padding || !(is_letter(c) || is_digit(c) || c == '+' || c == '/')) return false;
        else last = c;
    }
    /* The bits that padding leaves over must be zero. */
    bool ends_well = !padding || (padding <= 2 && is_among(last, padding == 1 ? "AEIMQUYcgkosw048"
                                                                              : "AQgw"));
    return count % 4 == 0 && ends_well && has_single_spaces(text);
}

#define DATATYPE(name, family, read, variant) {{name, sizeof name - 1}, family, read, variant, 0, 0}
#define INTEGERS(name, least, most) \
    {{name, sizeof name - 1}, NUMBERS, read_number, AN_INTEGER, least, most}
#define DATE (HAS_YEAR | HAS_MONTH | HAS_DAY)

/* The common ones come first, since the search is linear. */
static const Datatype datatypes[] = {
    DATATYPE("string", STRINGS, read_anything, 0),
    INTEGERS("integer", NULL, NULL),
    DATATYPE("decimal", NUMBERS, read_number, A_DECIMAL),
    DATATYPE("boolean", BOOLEANS, read_boolean, 0),
    DATATYPE("double", NUMBERS, read_number, A_DOUBLE),
    DATATYPE("float", NUMBERS, read_number, A_FLOAT),
    DATATYPE("dateTime", MOMENTS, read_moment, DATE | HAS_CLOCK),
    DATATYPE("date", MOMENTS, read_moment, DATE),
    DATATYPE("anyURI", OPAQUE_VALUES, read_anything, 0),
    INTEGERS("nonNegativeInteger", "0", NULL),
    INTEGERS("positiveInteger", "1", NULL),
    INTEGERS("nonPositiveInteger", NULL, "0"),
    INTEGERS("negativeInteger", NULL, "-1"),
    INTEGERS("byte", "-128", "127"),
    INTEGERS("short", "-32768", "32767"),
    INTEGERS("int", "-2147483648", "2147483647"),
    INTEGERS("long", "-9223372036854775808", "9223372036854775807"),
    INTEGERS("unsignedByte", "0", "255"),
    INTEGERS("unsignedShort", "0", "65535"),
    INTEGERS("unsignedInt", "0", "4294967295"),
    INTEGERS("unsignedLong", "0", "18446744073709551615"),
    DATATYPE("dateTimeStamp", MOMENTS, read_moment, DATE | HAS_CLOCK | NEEDS_ZONE),
    DATATYPE("time", MOMENTS, read_moment, HAS_CLOCK),
    DATATYPE("gYear", MOMENTS, read_moment, HAS_YEAR),
    DATATYPE("gYearMonth", MOMENTS, read_moment, HAS_YEAR | HAS_MONTH),
    DATATYPE("gMonth", MOMENTS, read_moment, HAS_MONTH),
    DATATYPE("gMonthDay", MOMENTS, read_moment, HAS_MONTH | HAS_DAY),
    DATATYPE("gDay", MOMENTS, read_moment, HAS_DAY),
    DATATYPE("duration", DURATIONS, read_duration, HAS_MONTH | HAS_CLOCK),
    DATATYPE("yearMonthDuration", DURATIONS, read_duration, HAS_MONTH),
    DATATYPE("dayTimeDuration", DURATIONS, read_duration, HAS_CLOCK),
    DATATYPE("normalizedString", STRINGS, read_line, 0),
    DATATYPE("token", STRINGS, read_line, 1),
    DATATYPE("language", STRINGS, read_language, 0),
    DATATYPE("NMTOKEN", STRINGS, read_names, ANY_START),
    DATATYPE("Name", STRINGS, read_names, 0),
    DATATYPE("NCName", STRINGS, read_names, NO_COLON),
    DATATYPE("ID", STRINGS, read_names, NO_COLON),
    DATATYPE("IDREF", STRINGS, read_names, NO_COLON),
    DATATYPE("ENTITY", STRINGS, read_names, NO_COLON),
    DATATYPE("hexBinary", OPAQUE_VALUES, read_hex, 0),
    DATATYPE("base64Binary", OPAQUE_VALUES, read_base64, 0),
    DATATYPE("QName", OPAQUE_VALUES, read_names, NO_COLON | PREFIXED),
    DATATYPE("NOTATION", OPAQUE_VALUES, read_names, NO_COLON | PREFIXED),
    DATATYPE("NMTOKENS", OPAQUE_VALUES, read_names, ANY_START | SPACED_LIST),
    DATATYPE("IDREFS", OPAQUE_VALUES, read_names, NO_COLON | SPACED_LIST),
    DATATYPE("ENTITIES", OPAQUE_VALUES, read_names, NO_COLON | SPACED_LIST),
};

const Datatype *known_datatype(Text iri) {
    const Text start = TEXT("<" XSD);
    if (!starts_with(iri, start) || last_byte(iri) != '>') return NULL;
    Text name = slice(iri, start.length, iri.length - 1);
    for (size_t i = 0; i < LENGTH(datatypes); i++)
        if (same_text(datatypes[i].name, name)) return &datatypes[i];
    return NULL;
}

bool read_value(const Datatype *datatype, Text text, Value *value) {
    if (!text.bytes) return false;
    /* XML has no U+0000, U+FFFE or U+FFFF. */
    for (size_t at = 0; at < text.length;) {
        int32_t code = text.bytes[at] & 0x80 ? next_character(text, &at) : text.bytes[at++];
        if (!code || code == 0xFFFE || code == 0xFFFF) return false;
    }
    value->datatype = datatype;
    value->text = text;
    return datatype->read(datatype, text, &value->as);
}

bool value_of(Workspace *space, Text term, Value *value) {
    const Datatype *datatype = known_datatype(datatype_of(term));
    return datatype && read_value(datatype, text_of(space, term), value);
}

bool is_well_formed(Workspace *space, Text term) {
    Text iri = datatype_of(term);
    if (same_text(iri, LANG_STRING)) return is_string(term);
    const Datatype *datatype = known_datatype(iri);
    Value value;
    return !datatype || read_value(datatype, text_of(space, term), &value);
}
