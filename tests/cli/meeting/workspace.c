#include "cli/meeting/workspace.h"

#include "support/meetings.h"

Workspace workspace_new(Fixture *fixture)
{
    return (Workspace){fixture, fixture_folder(fixture)};
}

const char *workspace_file(const Workspace *workspace, const char *name, const char *content)
{
    const char *path = pool_printf(workspace->fixture->context.pool, "%s/%s", workspace->folder, name);
    assert_true(!content || g_file_set_contents_full(path, content, -1, G_FILE_SET_CONTENTS_CONSISTENT, 0600, NULL));
    return path;
}

const char *workspace_fixture(const Workspace *workspace, const char *name)
{
    return fixture_path(workspace->fixture, name);
}

const char *workspace_read(const Workspace *workspace, const char *path)
{
    g_autofree char *content = NULL;
    assert_true(g_file_get_contents(path, &content, NULL, NULL));
    return meetings_unfold(workspace->fixture, content);
}

const char *lines_added(const Workspace *workspace, const char *before, const char *after)
{
    g_auto(GStrv) old = g_strsplit(before, "\n", -1);
    g_auto(GStrv) new = g_strsplit(after, "\n", -1);
    const char *added = "";
    for (char **line = new; *line; line++)
        if (!g_strv_contains((const char *const *)old, *line))
            added = pool_printf(workspace->fixture->context.pool, "%s%s\n", added, *line);
    return added;
}

void assert_has_properties(const char *json, const char *const *properties)
{
    g_autoptr(GString) compact = g_string_new(json);
    g_string_replace(compact, "\": ", "\":", 0);
    g_string_replace(compact, "\"", "", 0);
    for (; *properties; properties++) {
        if (**properties == '!')
            assert_lacks(compact->str, *properties + 1);
        else
            assert_contains(compact->str, *properties);
    }
}

const char *workspace_run(Workspace *workspace, int status, const char *const *arguments)
{
    Finished run = run_program(workspace->fixture, NO_INPUT, arguments);
    if (run.status != status)
        fail_msg("eascal %s %s exits with %d: %s", arguments[1], arguments[2], run.status, run.err);
    workspace->err = run.err;
    return meetings_unfold(workspace->fixture, run.out);
}
