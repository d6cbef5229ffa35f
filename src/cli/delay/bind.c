/* Loads a library when the first of its functions is called; see stubs.S. */
#include "cli/cli.h"

#include <dlfcn.h>
#include <stdlib.h>

typedef struct {
    void *address;
    const char *library;
    const char *function;
} Slot;

void *delay_bind(Slot *slot);

void *delay_bind(Slot *slot)
{
    void *library = dlopen(slot->library, RTLD_LAZY);
    void *address = library ? dlsym(library, slot->function) : NULL;
    if (!address)
        exit(cli_error("cannot load %s: %s", slot->library, dlerror()));
    return slot->address = address;
}
