/* The hooks of the WebAssembly build. JavaScript says whether to stop. */
#include "reasoner.h"

__attribute__((import_module("host"), import_name("interrupted"))) bool interrupted(void *context);

const rsn_host *host_hooks(void) {
    static const rsn_host hooks = {.interrupted = interrupted};
    return &hooks;
}
