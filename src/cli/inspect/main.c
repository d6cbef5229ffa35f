#include "cli/cli.h"
#include "cli/inspect/commands.h"

int main(int argc, char **argv)
{
    static const Command commands[] = {
        {"dump", dump_command}, {"lint", lint_command}, {"diff", diff_command}, {"calendar", calendar_command}};
    return cli_main(argc, argv, commands, G_N_ELEMENTS(commands));
}
