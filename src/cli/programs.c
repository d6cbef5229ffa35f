/* Where the programs that make up eascal are. */
#include "cli/cli.h"

#include <errno.h>

/* They lie beside this one in a build folder, and in a folder of their own once installed. */
char *cli_find_program(const char *program)
{
    static const char *const places[] = {".", EASCAL_PROGRAMS_FROM_BIN};
    g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *folder = g_path_get_dirname(self ? self : program_invocation_name);
    for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
        g_autofree char *path = g_build_filename(folder, places[i], program, NULL);
        if (g_file_test(path, G_FILE_TEST_IS_EXECUTABLE))
            return g_steal_pointer(&path);
    }
    return NULL;
}
