#include "cli/offline/commands.h"

int main(int argc, char **argv)
{
    static const Command commands[] = {
        {"agenda", agenda_command},
        {"config", config_command},
        {"convert", convert_command},
        {"meeting", meeting_command},
    };
    return cli_main(argc, argv, commands, G_N_ELEMENTS(commands));
}
