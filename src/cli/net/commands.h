/* The commands of the program eascal-net. */
#ifndef CLI_NET_COMMANDS_H
#define CLI_NET_COMMANDS_H

#include "cli/cli.h"

int check_command(int argc, char **argv);
int devices_command(int argc, char **argv);
int doctor_command(int argc, char **argv);
int history_command(int argc, char **argv);
int undo_command(int argc, char **argv);
int serve_command(int argc, char **argv);
int state_command(int argc, char **argv);
int sync_command(int argc, char **argv);

#endif
