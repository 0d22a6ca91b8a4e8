/* Builds ontology.rsn into the program, as `shapes_bytes` and `shapes_size` of shapes.h.
 *
 * The assembler includes the file, and finds it on the include path. For a compiler without GNU's
 * assembler, CMakeLists.txt writes it out as an array of words, which is slower to build.
 */
#include "shapes.h"

#ifdef SHAPES_AS_ARRAY
#include <stdint.h>

static const uint32_t shapes_words[] = {
#include "ontology.inc"
};
#else
#ifdef __APPLE__
#define READ_ONLY "__TEXT,__const"
#else
#define READ_ONLY ".rodata"
#endif

__asm__(".pushsection " READ_ONLY "\n.balign 8\nrsn_shapes_words:\n"
        ".incbin \"ontology.rsn\"\n.popsection\n");
extern const char shapes_words[] __asm__("rsn_shapes_words") __attribute__((visibility("hidden")));
#endif

const void *const shapes_bytes = shapes_words;
const size_t shapes_size = SHAPES_SIZE;
