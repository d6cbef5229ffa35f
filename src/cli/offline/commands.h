/* The commands of the program eascal itself. */
#ifndef CLI_OFFLINE_COMMANDS_H
#define CLI_OFFLINE_COMMANDS_H

#include "cli/cli.h"

int agenda_command(int argc, char **argv);
int config_command(int argc, char **argv);
int convert_command(int argc, char **argv);
int meeting_command(int argc, char **argv);

typedef struct {
    const char *name, *arguments, *summary;
} Subcommand;

/* Takes the word after a command's name. Both become argv[0] and `*name`, which the caller frees. If `*name` is not
 * set, help or a usage error has been printed and the exit code is returned. */
int cli_choose(const Subcommand *subcommands, size_t count, int *argc, char ***argv, int *chosen, char **name);

#define CONFIG_OPTION(paths)                                                                                           \
    {                                                                                                                  \
        "config", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, paths, "Outlook's settings (see eascal config); can be repeated", \
            "FILE"                                                                                                     \
    }
/* Loads Outlook's settings from files. `paths` ends with NULL, and may be NULL. False after an error. */
bool session_load_configs(Session *session, char *const *paths);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(EascalBuffer, eascal_buffer_free)

static inline Bytes bytes_of_buffer(const EascalBuffer *buffer)
{
    return (Bytes){(const uint8_t *)buffer->data, buffer->size};
}

#endif
