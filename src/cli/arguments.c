/* Options and their values. */
#include "cli/cli.h"

#include <locale.h>

bool cli_parse(const Syntax *syntax, int *argc, char ***argv)
{
    /* GLib converts the values of options from the locale's character set. All text here is UTF-8. */
    setlocale(LC_CTYPE, "C.UTF-8");
    g_autofree char *name = g_strconcat("eascal ", (*argv)[0], NULL);
    g_set_prgname(name);
    g_autoptr(GOptionContext) parser = g_option_context_new(syntax->arguments);
    g_option_context_set_summary(parser, syntax->summary);
    if (syntax->options)
        g_option_context_add_main_entries(parser, syntax->options, NULL);
    g_autoptr(GError) error = NULL;
    if (!g_option_context_parse(parser, argc, argv, &error)) {
        cli_usage_error("%s; see `%s --help`", error->message, name);
        return false;
    }
    /* GLib leaves "--" in when what follows looks like an option. */
    for (int i = 1; i < *argc; i++) {
        if (g_str_equal((*argv)[i], "--")) {
            memmove(*argv + i, *argv + i + 1, (size_t)(--*argc - i) * sizeof **argv);
            break;
        }
    }
    if (*argc - 1 >= syntax->min && *argc - 1 <= syntax->max)
        return true;
    cli_usage_error("usage: %s [OPTION...] %s; see `%s --help`", name, syntax->arguments ? syntax->arguments : "",
                    name);
    return false;
}

bool cli_parse_version(const char *text, EasVersion *version)
{
    if (!text || (*version = eas_version_parse(text)) != EAS_UNKNOWN)
        return true;
    cli_usage_error("--eas takes one of %s, not \"%s\"", EAS_VERSION_LIST, text);
    return false;
}

bool cli_parse_format(const char *option, const char *text, EascalFormat *format)
{
    if (!text || (*format = eascal_format_named(text)) != EASCAL_FORMAT_DETECT)
        return true;
    g_autoptr(GString) names = g_string_new(NULL);
    for (EascalFormat known = EASCAL_FORMAT_ICS; eascal_format_name(known); known++)
        g_string_append_printf(names, "%s%s", names->len ? ", " : "", eascal_format_name(known));
    cli_usage_error("%s takes one of %s, not \"%s\"", option, names->str, text);
    return false;
}

bool cli_parse_time(const char *option, const char *text, const Zone *zone, Instant *instant)
{
    if (!text)
        return true;
    Civil civil;
    TimeForm form = civil_parse(text, strlen(text), &civil);
    if (form == FORM_INVALID) {
        cli_usage_error("%s takes a date such as 2027-03-01 or a time such as 2027-03-01T09:00, not \"%s\"", option,
                        text);
        return false;
    }
    *instant = form == FORM_UTC ? instant_of(civil) : zone_to_utc(zone, local_of(civil));
    return true;
}

bool cli_parse_span(const char *start, const char *end, const Zone *zone, Span *span)
{
    if (!cli_parse_time("--start", start, zone, &span->start) || !cli_parse_time("--end", end, zone, &span->end))
        return false;
    if (!start || !end || span->start.utc < span->end.utc)
        return true;
    cli_usage_error("--end must be after --start");
    return false;
}
