#include "harness/setup.h"

TestAccount account_for_check(TestStack *stack)
{
    TestAccount account = stack_new_account(stack);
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
