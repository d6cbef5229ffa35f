#include "cli/net/commands.h"

int main(int argc, char **argv)
{
    static const Command commands[] = {
        {"check", check_command}, {"devices", devices_command}, {"serve", serve_command},   {"state", state_command},
        {"sync", sync_command},   {"history", history_command}, {"doctor", doctor_command}, {"undo", undo_command},
    };
    return cli_main(argc, argv, commands, G_N_ELEMENTS(commands));
}
