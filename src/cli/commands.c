/* The list of commands, and the hand-over between the programs that hold them. */
#include "cli/cli.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

static const struct {
    const char *name;
    const char *program;
    const char *summary;
} catalogue[] = {
    {"convert", "eascal", "Convert a calendar, or apply a phone's changes to one"},
    {"agenda", "eascal", "List occurrences, conflicts or free time"},
    {"meeting", "eascal", "Write or take in invitations, replies and cancellations"},
    {"config", "eascal", "Read and write Outlook's calendar settings"},
    {"dump", "eascal-inspect", "Show ActiveSync bytes, logs and captures with their meaning"},
    {"lint", "eascal-inspect", "Check ActiveSync calendar items for faults"},
    {"diff", "eascal-inspect", "Compare two calendars by meaning"},
    {"serve", "eascal-net", "Serve phones from a CalDAV server"},
    {"doctor", "eascal-net", "Find out why a phone does not sync"},
    {"devices", "eascal-net", "List and reset the proxy's devices"},
    {"history", "eascal-net", "List the writes that the proxy has made"},
    {"undo", "eascal-net", "Take such writes back"},
    {"state", "eascal-net", "Move the proxy's state to another database"},
    {"sync", "eascal-net", "Download an ActiveSync account's calendars"},
    {"check", "eascal-net", "Test an ActiveSync server's calendar support"},
};

static void print_help(FILE *stream)
{
    fputs("Usage: eascal COMMAND [OPTION...] [ARGUMENT...]\n\nCommands:\n", stream);
    for (size_t i = 0; i < G_N_ELEMENTS(catalogue); i++)
        fprintf(stream, "  %-9s %s\n", catalogue[i].name, catalogue[i].summary);
    fputs("\n`eascal COMMAND --help` lists a command's options.\n", stream);
}

static int hand_over(const char *program, char **argv)
{
    g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *own_name = g_path_get_basename(self ? self : argv[0]);
    if (g_str_equal(own_name, program))
        return cli_usage_error("this build has no command \"%s\"", argv[1]);
    g_autofree char *path = cli_find_program(program);
    if (path)
        execv(path, argv);
    return cli_error("cannot start %s: %s", program, g_strerror(path ? errno : ENOENT));
}

/* GLib would abort when memory runs out, as it may under ulimit -v. */
static void exit_on_error(const char *domain G_GNUC_UNUSED, GLogLevelFlags level G_GNUC_UNUSED, const char *message,
                          void *data G_GNUC_UNUSED)
{
    fprintf(stderr, "eascal: %s\n", strstr(message, "allocat") ? "out of memory" : message);
    _exit(EXIT_BAD_INPUT);
}

int cli_main(int argc, char **argv, const Command *commands, size_t count)
{
    g_log_set_handler("GLib", G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION, exit_on_error, NULL);
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    if (g_str_equal(argv[1], "--version"))
        return printf("eascal %s\n", eascal_version()) < 0;
    if (g_str_equal(argv[1], "help") && argc > 2) {
        argv[1] = argv[2];
        argv[2] = "--help";
    } else if (g_str_equal(argv[1], "help") || g_str_equal(argv[1], "--help") || g_str_equal(argv[1], "-h")) {
        print_help(stdout);
        return 0;
    }

    for (size_t i = 0; i < count; i++)
        if (g_str_equal(argv[1], commands[i].name))
            return commands[i].run(argc - 1, argv + 1);
    for (size_t i = 0; i < G_N_ELEMENTS(catalogue); i++)
        if (g_str_equal(argv[1], catalogue[i].name))
            return hand_over(catalogue[i].program, argv);
    return cli_usage_error("there is no command \"%s\"; `eascal --help` lists them", argv[1]);
}
