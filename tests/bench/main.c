/* Measures eascal beside its baselines, and prints a Markdown table. Exits with 1 if a goal is missed. */
#include "bench/measure.h"
#include "support/testing.h"

#include <err.h>
#include <stdio.h>
#include <unistd.h>

enum { MAX_EVENTS = 1000 * 1000 };

static const struct {
    const char *name;
    void (*run)(Bench *bench);
} groups[] = {
    {"offline", bench_offline}, {"sync", bench_sync}, {"odd", bench_odd}, {"slow", bench_slow}, {"push", bench_push},
};

static void read_options(Bench *bench, int *argc, char ***argv)
{
    const GOptionEntry options[] = {
        {"events", 0, 0, G_OPTION_ARG_INT, &bench->most_events, "The largest calendar (100000)", "COUNT"},
        {"phones", 0, 0, G_OPTION_ARG_INT, &bench->phones, "How many wait in Ping (10000)", "COUNT"},
        {"patience", 0, 0, G_OPTION_ARG_INT, &bench->patience, "Stop a program after this much CPU time (60)",
         "SECONDS"},
        {0},
    };
    g_autoptr(GOptionContext) context = g_option_context_new("[GROUP]");
    g_autoptr(GError) error = NULL;
    g_option_context_add_main_entries(context, options, NULL);
    if (!g_option_context_parse(context, argc, argv, &error))
        errx(2, "%s", error->message);
    if (bench->most_events > MAX_EVENTS || bench->patience < 1 || *argc > 2)
        errx(2, "give at most %d events, a patience of 1 or more, and at most one group", MAX_EVENTS);

    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
        if (*argc < 2 || g_str_equal((*argv)[1], groups[i].name))
            return;
        g_string_append_printf(names, " %s", groups[i].name);
    }
    errx(2, "the groups are:%s", names->str);
}

int main(int argc, char **argv)
{
    Bench bench = {.most_events = 100000, .phones = 10000, .patience = 60};
    read_options(&bench, &argc, &argv);
    g_autofree char *folder = g_dir_make_tmp("eascal-bench-XXXXXX", NULL);
    if (!folder || chdir(folder) != 0)
        err(1, "cannot make a scratch folder");
    bench.folder = folder;

    report_heading();
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
        if (argc < 2 || g_str_equal(argv[1], groups[i].name))
            groups[i].run(&bench);
    }
    remove_tree(folder);
    return bench.missed > 0;
}
