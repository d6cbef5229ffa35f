#include "cli/offline/commands.h"

#include <stdio.h>

int cli_choose(const Subcommand *subcommands, size_t count, int *argc, char ***argv, int *chosen, char **name)
{
    const char *command = (*argv)[0], *word = *argc > 1 ? (*argv)[1] : NULL;
    for (size_t i = 0; word && i < count; i++) {
        if (g_str_equal(word, subcommands[i].name)) {
            *chosen = (int)i;
            --*argc;
            *++*argv = *name = g_strdup_printf("%s %s", command, word);
            return 0;
        }
    }
    if (word && !g_str_equal(word, "--help") && !g_str_equal(word, "-h"))
        return cli_usage_error("`eascal %s` has no action \"%s\"; `eascal %s --help` lists them", command, word,
                               command);

    FILE *stream = word ? stdout : stderr;
    fprintf(stream, "Usage: eascal %s ACTION [OPTION...] ARGUMENT...\n\nActions:\n", command);
    for (size_t i = 0; i < count; i++)
        fprintf(stream, "  %-15s %-8s %s\n", subcommands[i].name, subcommands[i].arguments, subcommands[i].summary);
    fprintf(stream, "\n`eascal %s ACTION --help` lists an action's options.\n", command);
    return word ? 0 : EXIT_USAGE;
}
