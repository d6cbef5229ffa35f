#include "harness/rig.h"

#include "easproto/command.h"

int rig_set_up(void **state)
{
    fixture_set_up(state);
    Fixture *fixture = *state;
    Rig *rig = *state = pool_object(fixture->context.pool, Rig);
    rig->fixture = fixture;
    rig->radicale = radicale_start(fixture);
    rig->proxy = proxy_start(fixture, rig->radicale->url, NULL);
    rig->url = pool_printf(fixture->context.pool, "%s" EAS_PATH, rig->proxy->url);
    return 0;
}

int rig_tear_down(void **state)
{
    void *fixture = ((Rig *)*state)->fixture;
    return fixture_tear_down(&fixture);
}

TestAccount rig_account(Rig *rig)
{
    TestAccount account = server_account(rig->fixture, rig->radicale);
    g_setenv("EASCAL_PASSWORD", account.password, true);
    return account;
}

Suite builtin_suite(Fixture *fixture)
{
    Suite suite = {0};
    for (const CaseFile *file = builtin_case_files; file->name; file++)
        if (!suite_read(fixture->context.pool, &fixture->diag, file, &suite))
            fail_msg("%s: %s", file->name, fixture->messages->str);
    return suite;
}

const char *write_file(Fixture *fixture, const char *name, const char *content)
{
    const char *path = pool_printf(fixture->context.pool, "%s/%s", fixture_folder(fixture), name);
    assert_true(g_file_set_contents(path, content, -1, NULL));
    return path;
}

const char *read_file(Fixture *fixture, const char *path)
{
    char *content;
    assert_true(g_file_get_contents(path, &content, NULL, NULL));
    return pool_adopt(fixture->context.pool, content, g_free);
}
