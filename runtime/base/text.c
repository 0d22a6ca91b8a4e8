/* See text.h. */
#include "text.h"

int compare_texts(Text a, Text b) {
    size_t shared = a.length < b.length ? a.length : b.length;
    int sign = shared ? memcmp(a.bytes, b.bytes, shared) : 0;
    return sign ? (sign > 0) - (sign < 0) : (a.length > b.length) - (a.length < b.length);
}

Text skip_digits(Text *text) {
    size_t count = 0;
    while (is_digit(byte_at(*text, count))) count++;
    Text digits = slice(*text, 0, count);
    *text = rest_of(*text, count);
    return digits;
}

int hex_value(char c) {
    if (is_digit(c)) return c - '0';
    return lower_case(c) >= 'a' && lower_case(c) <= 'f' ? lower_case(c) - 'a' + 10 : NONE;
}

bool is_ascii(Text text) {
    unsigned bits = 0;
    for (size_t i = 0; i < text.length; i++) bits |= (unsigned char)text.bytes[i];
    return bits < 0x80;
}

size_t count_characters(Text text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++) count += (text.bytes[i] & 0xC0) != 0x80;
    return count;
}

int32_t next_character(Text text, size_t *at) {
    static const int32_t least[] = {0, 0x80, 0x800, 0x10000};
    assert(*at < text.length);
    int32_t code = (unsigned char)text.bytes[(*at)++];
    if (code < 0x80) return code;
    if (code < 0xC0 || code > 0xF4) return NOT_UTF8;
    size_t more = code < 0xE0 ? 1 : code < 0xF0 ? 2 : 3;
    code &= 0x3F >> more;
    for (size_t i = 0; i < more; i++) {
        char next = byte_at(text, *at + i);
        if ((next & 0xC0) != 0x80) return NOT_UTF8;
        code = code << 6 | (next & 0x3F);
    }
    if (code < least[more] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return NOT_UTF8;
    *at += more;
    return code;
}

char *put_character(char *out, int32_t code) {
    static const int32_t marks[] = {0, 0xC0, 0xE0, 0xF0};
    assert(code >= 0 && code <= 0x10FFFF);
    int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    *out++ = (char)(marks[more] | code >> 6 * more);
    while (more--) *out++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return out;
}

bool is_name_character(int32_t code, bool first) {
    static const struct { int32_t low, high; bool may_start; } ranges[] = {
        {'a', 'z', true},        {'0', '9', false},      {'A', 'Z', true},
        {'_', '_', true},        {':', ':', true},       {'-', '.', false},
        {0xB7, 0xB7, false},     {0xC0, 0xD6, true},     {0xD8, 0xF6, true},
        {0xF8, 0x2FF, true},     {0x300, 0x36F, false},  {0x370, 0x37D, true},
        {0x37F, 0x1FFF, true},   {0x200C, 0x200D, true}, {0x203F, 0x2040, false},
        {0x2070, 0x218F, true},  {0x2C00, 0x2FEF, true}, {0x3001, 0xD7FF, true},
        {0xF900, 0xFDCF, true},  {0xFDF0, 0xFFFD, true}, {0x10000, 0xEFFFF, true},
    };
    for (size_t i = 0; i < LENGTH(ranges); i++)
        if (code >= ranges[i].low && code <= ranges[i].high) return ranges[i].may_start || !first;
    return false;
}
