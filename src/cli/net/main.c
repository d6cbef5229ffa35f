#include "cli/net/commands.h"

int main(int argc, char **argv)
{
    static const Command commands[] = {
        {"devices", devices_command},
        {"serve", serve_command},
        {"state", state_command},
    };
    return cli_main(argc, argv, commands, G_N_ELEMENTS(commands));
}
