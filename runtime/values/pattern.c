/* Runs a pattern by following all of its paths side by side, one character at a time.
 *
 * The paths are kept in order of preference, and of two that meet only the first goes on. So the
 * match is the one that a backtracking matcher would find.
 */
#include "pattern.h"

/* These numbers are those of regex_code.py. */
typedef enum { ONE_OF, FORK, JUMP, SAVE, ANCHOR, ACCEPT } Action;
typedef enum {
    TEXT_START, TEXT_END, LINE_START, LINE_END, WORD_EDGE, NO_WORD_EDGE, LAST_LINE_END
} Anchor;

#define MOST_GROUPS 255
#define MOST_INSTRUCTIONS (1 << 20)
#define NOWHERE SIZE_MAX

typedef struct { int32_t action, first, second; } Instruction;

bool check_pattern(Words words) {
    const int32_t groups = next_word(&words, 0, MOST_GROUPS);
    next_word(&words, 0, 1);
    const int32_t count = next_word(&words, 1, MOST_INSTRUCTIONS);
    const int32_t *code = next_words(&words, 3 * (int64_t)count, 0, INT32_MAX);
    if (!code) return false;
    const ptrdiff_t ranges = (words.end - words.at) / 2;
    const Instruction *instructions = (const Instruction *)code;
    for (const Instruction *i = instructions; i < instructions + count; i++) {
        bool fine = i->action == ACCEPT;
        if (i->action == ONE_OF) fine = i->second <= ranges - i->first;
        if (i->action == FORK || i->action == JUMP) fine = i->first < count && i->second < count;
        if (i->action == SAVE) fine = i->first >= 2 && i->first <= 2 * groups + 1;
        if (i->action == ANCHOR) fine = i->first <= LAST_LINE_END;
        if (!fine) return false;
    }
    /* No other instruction can therefore run off the end. */
    return instructions[count - 1].action == ACCEPT;
}

/* The paths that have come to one place in the text. Each waits at a ONE_OF or an ACCEPT. */
typedef struct {
    int32_t *waits_at;
    size_t *slots;                  /* `slot_count` for each */
    size_t count;
} Paths;

/* What is left to do in `follow`: to go on at an instruction, or else to put a slot back. */
typedef struct { int32_t instruction, slot; size_t place; } Errand;

typedef struct {
    Workspace *space;
    const Instruction *instructions;
    const int32_t *ranges;
    size_t instruction_count, slot_count; /* no slots if it matters only whether there is a match */
    Text text;
    Paths now, next;
    size_t turn, *visited;          /* an instruction has been visited if it has the current turn */
    Errand *errands;
    size_t *slots, *match;          /* of the path being followed, and of the best match so far */
} Matcher;

static bool start_matcher(Matcher *m, Workspace *space, const int32_t *pattern, Text text,
                          bool capture) {
    if (!text.bytes) return false;
    if (pattern[1] && !is_ascii(text)) {
        GIVE_UP(space, "a pattern that was compiled for ASCII only");
        return false;
    }
    const size_t count = (size_t)pattern[2], slots = capture ? 2 * (size_t)pattern[0] + 2 : 0;
    int32_t *waits = arena_take(&space->arena, 2 * count, sizeof(int32_t), space->budget);
    Errand *errands = arena_take(&space->arena, count + 1, sizeof(Errand), space->budget);
    size_t *places =
        arena_take(&space->arena, count + 2 * (count + 1) * slots, sizeof(size_t), space->budget);
    if (!waits || !errands || !places) return false;
    memset(places, 0, count * sizeof(size_t));
    size_t *rows = places + count + 2 * slots;
    *m = (Matcher){
        .space = space, .instructions = (const Instruction *)(pattern + 3),
        .ranges = pattern + 3 + 3 * count, .instruction_count = count, .slot_count = slots,
        .text = text, .now = {waits, rows, 0}, .next = {waits + count, rows + count * slots, 0},
        .visited = places, .errands = errands,
        .slots = places + count, .match = places + count + slots,
    };
    return true;
}

static bool is_word_byte(char c) { return is_letter(c) || is_digit(c) || c == '_'; }

/* As in XPath, no line starts or ends after a last line feed. */
static bool is_anchored(Text text, size_t at, Anchor anchor) {
    const char before = at ? text.bytes[at - 1] : 0, after = byte_at(text, at);
    const bool at_end = at == text.length;
    switch (anchor) {
        case TEXT_START: return !at;
        case TEXT_END: return at_end;
        case LINE_START: return !at || (before == '\n' && !at_end);
        case LINE_END: return after == '\n' || (at_end && before != '\n');
        case WORD_EDGE: return is_word_byte(before) != is_word_byte(after);
        case NO_WORD_EDGE: return is_word_byte(before) == is_word_byte(after);
        case LAST_LINE_END: return at_end || (after == '\n' && at + 1 == text.length);
    }
    return false;
}

static void copy_slots(const Matcher *m, size_t *to, const size_t *from) {
    for (size_t i = 0; i < m->slot_count; i++) to[i] = from[i];
}

/* Add the paths that lead from an instruction without taking a character. Each instruction is
 * visited once a turn and leaves at most one errand, which bounds both arrays. */
static void follow(Matcher *m, Paths *paths, int32_t start, size_t at) {
    Errand *top = m->errands;
    *top++ = (Errand){start, NONE, 0};
    while (top > m->errands) {
        const Errand errand = *--top;
        if (errand.slot != NONE) m->slots[errand.slot] = errand.place;
        for (int32_t here = errand.instruction; here != NONE && m->visited[here] != m->turn;) {
            const Instruction *i = &m->instructions[here];
            m->visited[here++] = m->turn;
            if (i->action == FORK || i->action == JUMP) {
                if (i->action == FORK) *top++ = (Errand){i->second, NONE, 0};
                here = i->first;
            } else if (i->action == ANCHOR) {
                if (!is_anchored(m->text, at, (Anchor)i->first)) here = NONE;
            } else if (i->action != SAVE) {
                assert(paths->count < m->instruction_count);
                copy_slots(m, paths->slots + paths->count * m->slot_count, m->slots);
                paths->waits_at[paths->count++] = here - 1;
                here = NONE;
            } else if (m->slot_count) {
                *top++ = (Errand){NONE, i->first, m->slots[i->first]};
                m->slots[i->first] = at;
            }
        }
    }
}

static bool takes(const Matcher *m, const Instruction *instruction, int32_t code) {
    const int32_t *ranges = m->ranges + 2 * instruction->first;
    for (int32_t low = 0, high = instruction->second; low < high;) {
        const int32_t middle = low + (high - low) / 2;
        if (code < ranges[2 * middle]) high = middle;
        else if (code > ranges[2 * middle + 1]) low = middle + 1;
        else return true;
    }
    return false;
}

/* Whether there is a match that starts at `at` or later. Its slots are left in `match`. */
static bool search(Matcher *m, size_t at) {
    const bool only_at_start = m->instructions->action == ANCHOR &&
                               m->instructions->first == TEXT_START;
    bool found = false;
    m->now.count = 0;
    for (m->turn++;;) {
        if (!found && !(only_at_start && at)) {
            for (size_t i = 0; i < m->slot_count; i++) m->slots[i] = i ? NOWHERE : at;
            follow(m, &m->now, 0, at);
        } else if (!m->now.count) {
            return found;
        }
        if (!spend(m->space->budget, (int32_t)m->now.count + 1)) return false;
        size_t after = at;
        const int32_t code = at < m->text.length ? next_character(m->text, &after) : NONE;
        m->turn++;
        m->next.count = 0;
        for (size_t path = 0; path < m->now.count; path++) {
            const int32_t here = m->now.waits_at[path];
            const size_t *slots = m->now.slots + path * m->slot_count;
            if (m->instructions[here].action == ACCEPT) {
                if (!m->slot_count) return true;
                copy_slots(m, m->match, slots);
                m->match[1] = at;
                found = true;
                break; /* The paths after this one are less preferred. */
            }
            if (!takes(m, &m->instructions[here], code)) continue;
            copy_slots(m, m->slots, slots);
            follow(m, &m->next, here + 1, after);
        }
        if (after == at) return found;
        const Paths spent = m->now;
        m->now = m->next;
        m->next = spent;
        at = after;
    }
}

bool pattern_matches(Workspace *space, const int32_t *pattern, Text text) {
    Matcher matcher;
    return start_matcher(&matcher, space, pattern, text, false) && search(&matcher, 0);
}

bool check_length(Workspace *space, Text text) {
    if (text.length <= LONGEST_STRING || count_characters(text) <= LONGEST_STRING) return true;
    complain(space, OVER_LIMIT, TEXT("a computed string has more than 16,777,216 characters"));
    return false;
}

static bool append_filled(const Matcher *m, Text template, Buffer *out) {
    for (size_t at = 0; at < template.length; at++) {
        Text piece = slice(template, at, at + 1);
        if (*piece.bytes == GROUP_MARK) {
            const size_t slot = 2 * (size_t)(unsigned char)byte_at(template, ++at);
            /* A group that took no part in the match stands for nothing. */
            if (slot >= m->slot_count || m->match[slot + 1] == NOWHERE ||
                m->match[slot] > m->match[slot + 1])
                continue;
            piece = slice(m->text, m->match[slot], m->match[slot + 1]);
        }
        if (!buffer_append(out, piece.bytes, piece.length, m->space->budget)) return false;
        /* No character has more bytes than this allows for, so this check will fail. */
        if (out->size > MOST_UTF8 * (size_t)LONGEST_STRING) {
            if (check_length(m->space, (Text){out->items, out->size}))
                complain(m->space, MALFORMED, NO_TEXT);
            return false;
        }
    }
    return true;
}

Text pattern_replace(Workspace *space, const int32_t *pattern, Text text, Text template) {
    Matcher m;
    if (!start_matcher(&m, space, pattern, text, true)) return NO_TEXT;
    Buffer out = {0};
    size_t done = 0;
    while (done < text.length && search(&m, done)) {
        if (m.match[0] == m.match[1]) complain(space, MALFORMED, NO_TEXT);
        if (has_failed(space) ||
            !buffer_append(&out, text.bytes + done, m.match[0] - done, space->budget) ||
            !append_filled(&m, template, &out))
            break;
        done = m.match[1];
    }
    Text replaced = out.size ? (Text){out.items, out.size} : TEXT("");
    bool fine = !has_failed(space) && check_length(space, replaced);
    Text result = fine ? JOIN(space, replaced, rest_of(text, done)) : NO_TEXT;
    buffer_free(&out, space->budget);
    return result;
}
