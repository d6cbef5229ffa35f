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
#define DEVICE_TYPE_OPTION(type)                                                        \
    {                                                                                   \
        "device-type", 0, 0, G_OPTION_ARG_STRING, type,                                 \
            "The client that ActiveSync items are for or from, such as Android", "TYPE" \
    }
#define DEVICE_OPTION(id)                                                                                            \
    {                                                                                                                \
        "device", 0, 0, G_OPTION_ARG_STRING, id, "In a capture of several devices: the one with this DeviceId", "ID" \
    }
#define VERBOSE_OPTION(flag)                                                                                \
    {                                                                                                       \
        "verbose", 'v', 0, G_OPTION_ARG_NONE, flag, "List every warning, and do not sum up like ones", NULL \
    }
/* Loads Outlook's settings from files. `paths` ends with NULL, and may be NULL. False after an error. */
bool session_load_configs(Session *session, char *const *paths);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(EascalBuffer, eascal_buffer_free)

static inline Bytes bytes_of_buffer(const EascalBuffer *buffer)
{
    return (Bytes){(const uint8_t *)buffer->data, buffer->size};
}

#endif
