/* The debugger's commands. */
#ifndef CLI_INSPECT_COMMANDS_H
#define CLI_INSPECT_COMMANDS_H

int dump_command(int argc, char **argv);
int lint_command(int argc, char **argv);
int diff_command(int argc, char **argv);
/* Not listed by --help: convert and agenda run it. */
int calendar_command(int argc, char **argv);

#endif
