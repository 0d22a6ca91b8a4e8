/* The whole library as one translation unit: compile this file and no other of those below. Only
 * the names of include/reasoner.h are then visible to the linker.
 *
 *     base/     memory, text, and the reading of compiled code
 *     kernel/   evaluates Datalog over integers, and knows nothing of RDF
 *     values/   computes with terms: datatypes, functions, patterns, function tables
 *     model/    the public interface: the compiled file, triples, the rules' schedule, results
 *
 * kernel/ and values/ use only base/. They are also the Python package's native engine.
 */
#if defined(__wasm__)
/* An engine compiles each hot function again as it runs, which takes longer the larger that is. */
#define INTERNAL static __attribute__((unused, noinline))
#elif defined(__GNUC__)
#define INTERNAL static __attribute__((unused))
#else
#define INTERNAL static
#endif

#include "base/budget.c"
#include "base/memory.c"
#include "base/text.c"

#include "kernel/crew.c"
#include "kernel/evaluate.c"
#include "kernel/join.c"
#include "kernel/plan.c"
#include "kernel/program.c"
#include "kernel/table.c"
#include "kernel/walk.c"

#include "values/arithmetic.c"
#include "values/casts.c"
#include "values/compare.c"
#include "values/datatypes.c"
#include "values/expression.c"
#include "values/fresh.c"
#include "values/functions.c"
#include "values/groups.c"
#include "values/numbers.c"
#include "values/pattern.c"
#include "values/strings.c"
#include "values/tables.c"
#include "values/term.c"
#include "values/times.c"

#include "model/api.c"
#include "model/dictionary.c"
#include "model/messages.c"
#include "model/ntriples.c"
#include "model/ontology.c"
#include "model/rules.c"
#include "model/session.c"
#include "model/triples.c"
#include "model/validate.c"
#include "model/ways.c"
