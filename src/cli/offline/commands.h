/* The commands of the program eascal itself. */
#ifndef CLI_OFFLINE_COMMANDS_H
#define CLI_OFFLINE_COMMANDS_H

#include "cli/cli.h"

int agenda_command(int argc, char **argv);
int convert_command(int argc, char **argv);

#endif
