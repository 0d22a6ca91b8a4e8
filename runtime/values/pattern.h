/* Regular expressions, as automata that reasoner/sparql/values/regex_code.py has compiled.
 *
 *     pattern     ::= groups, ASCII only?, #instructions, instruction..., (low, high)...
 *     instruction ::= ONE_OF, first range, #ranges   take a character that is in the sorted ranges
 *                   | FORK, preferred, other         go on at both
 *                   | JUMP, target, 0
 *                   | SAVE, slot, 0                  group n starts at slot 2n, and ends at 2n + 1
 *                   | ANCHOR, which, 0
 *                   | ACCEPT, 0, 0
 *
 * A search takes time in proportion to the text times the pattern, whatever they are.
 */
#ifndef RSN_PATTERN_H
#define RSN_PATTERN_H

#include "../base/words.h"
#include "term.h"

/* In a template, this byte and the number of a group stand for what the group matched. */
#define GROUP_MARK '\xFF'
/* The longest string that a function may make, in characters. It stops a rule that doubles one. */
#define LONGEST_STRING (1 << 24)

/* Whether the words are a pattern. The other functions take no other. */
INTERNAL bool check_pattern(Words words);
/* Whether some part of the text matches. */
INTERNAL bool pattern_matches(Workspace *space, const int32_t *pattern, Text text);
/* The text with the template in place of each match. The pattern must not match an empty text. */
INTERNAL Text pattern_replace(Workspace *space, const int32_t *pattern, Text text, Text template);
/* Fail if a computed string is too long. */
INTERNAL bool check_length(Workspace *space, Text text);

#endif
