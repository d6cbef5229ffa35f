#include "cli/cli.h"

#include "api/library.h"

static void print_diagnostic(const Diagnostic *diagnostic, void *data)
{
    const Session *session = data;
    g_autoptr(GString) line = g_string_new(NULL);
    diag_format(line, session->source, diagnostic);
    cli_print_line(line);
}

static void print_library_diagnostic(const EascalDiagnostic *diagnostic, void *data)
{
    Session *session = data;
    Diagnostic inner = library_inner_diagnostic(diagnostic);
    *(diagnostic->is_error ? &session->diag.errors : &session->diag.warnings) += 1;
    const char *source = session->source;
    if (diagnostic->in_base && session->base)
        session->source = session->base;
    print_diagnostic(&inner, session);
    session->source = source;
}

static void show_progress(double done, void *data)
{
    cli_progress("%s: %d%%", ((const Session *)data)->source, (int)(done * 100));
}

Session *session_new(const char *zone)
{
    Eascal *library = eascal_new();
    if (zone && !eascal_set_zone(library, zone)) {
        cli_usage_error("--tz takes an IANA or a Windows zone name, such as Europe/Berlin, not \"%s\"", zone);
        eascal_free(library);
        return NULL;
    }
    Session *session = g_new0(Session, 1);
    session->library = library;
    session->source = "eascal";
    session->diag = (Diagnostics){.handler = print_diagnostic, .data = session};
    session->context = library_context(library, pool_new());
    session->context.diag = &session->diag;
    eascal_on_diagnostic(library, print_library_diagnostic, session);
    eascal_on_progress(library, show_progress, session);
    return session;
}

void session_free(Session *session)
{
    if (!session)
        return;
    cli_progress_end();
    pool_free(session->context.pool);
    eascal_free(session->library);
    g_free(session);
}
