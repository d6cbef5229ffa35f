#include "cli/inspect/commands.h"
#include "cli/inspect/input.h"

#include <stdio.h>

static int list_rules(void)
{
    const LintRule *rule;
    for (size_t i = 0; (rule = inspect_lint_rule(i)); i++)
        printf("%-25s %-8s %-21s %s\n", rule->id, view_severity_name(rule->severity), rule->section, rule->symptom);
    return 0;
}

int lint_command(int argc, char **argv)
{
    gboolean json = false, strict = false, list = false;
    const GOptionEntry own[] = {
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "JSON, for scripts", NULL},
        {"strict", 0, 0, G_OPTION_ARG_NONE, &strict, "A warning fails the run too", NULL},
        {"list", 0, 0, G_OPTION_ARG_NONE, &list, "List the rules", NULL},
        G_OPTION_ENTRY_NULL,
    };
    g_auto(InputOptions) options = {0};
    g_autofree GOptionEntry *entries = input_option_entries(&options, own, true);
    Syntax syntax = {
        "IN",
        "Checks ActiveSync calendar items against their protocol version and the known faults of devices.\n"
        "IN is anything that dump reads. An iCalendar file, or a mail with one, is checked against RFC 5545 and 5546.",
        entries, 0, 1};
    if (!cli_parse(&syntax, &argc, &argv))
        return EXIT_USAGE;
    if (list)
        return list_rules();
    if (argc < 2)
        return cli_usage_error("lint needs IN: a file, or - for stdin");

    FindingCount count = {0};
    int status = input_show(&options, argv[1], json ? view_findings_json : view_findings, (ViewOptions){0}, &count);
    return status ?: count.errors || (strict && count.warnings) ? EXIT_BAD_INPUT : 0;
}
