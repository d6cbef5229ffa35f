#include "proxy/servers/habits.h"

#include "base/lock.h"

/* A poll may outlast its test, so the mock's threads use the test's memory only while they hold the lock. */
static struct {
    GMutex lock;
    GCond replaced;
    const Habit *habits;
    GPtrArray *requests;
} script;

#define each_match(habit, request)                                             \
    for (const Habit *habit = script.habits; habit && habit->pattern; habit++) \
        if (g_pattern_match_simple(habit->pattern, request))

static const char *header_or_empty(const MockExchange *exchange, const char *name)
{
    return mock_header(exchange, name) ? mock_header(exchange, name) : "";
}

static void replace_login(MockExchange *exchange, const TestAccount *account)
{
    const char *login = pool_printf(exchange->pool, "%s:%s", account->user, account->password);
    list_each (line, &exchange->headers)
        if (g_str_has_prefix(*line, "Authorization:"))
            *line = pool_printf(exchange->pool, "Authorization: Basic %s",
                                bytes_to_base64(exchange->pool, bytes_of_text(login)));
}

static bool stalls(const char *request)
{
    each_match(habit, request) if (habit->stalls) return true;
    return false;
}

/* Whether a habit has answered the request. */
static bool intercept(MockExchange *exchange, const char *request)
{
    lock_for_block(&script.lock);
    if (script.requests)
        g_ptr_array_add(script.requests, g_strdup(request));
    while (stalls(request))
        g_cond_wait(&script.replaced, &script.lock);
    each_match(habit, request)
    {
        if (habit->login)
            replace_login(exchange, habit->login);
        if (!habit->status)
            continue;
        mock_answer(exchange, habit->status, habit->body ? pool_strdup(exchange->pool, habit->body) : "");
        if (habit->header)
            mock_add_header(exchange, pool_strdup(exchange->pool, habit->header));
        return true;
    }
    return false;
}

static void rewrite(MockExchange *exchange, const char *request)
{
    lock_for_block(&script.lock);
    each_match(habit, request)
    {
        if (habit->header)
            mock_add_header(exchange, pool_strdup(exchange->pool, habit->header));
        if (!habit->find || !exchange->answer.body.size)
            continue;
        g_autoptr(GRegex) regex = g_regex_new(habit->find, G_REGEX_DOTALL, 0, NULL);
        char *body = g_regex_replace(regex, (const char *)exchange->answer.body.data, -1, 0, habit->replace, 0, NULL);
        exchange->answer.body = bytes_of_text(pool_adopt(exchange->pool, body, g_free));
    }
}

static void follow_script(MockExchange *exchange, void *data)
{
    const char *request =
        pool_printf(exchange->pool, "%s %s depth=%s auth=%s from=%s body=%s", exchange->method, exchange->target,
                    header_or_empty(exchange, "Depth"), header_or_empty(exchange, "Authorization"),
                    header_or_empty(exchange, "X-Forwarded-For"), exchange->body.data);
    if (intercept(exchange, request))
        return;
    mock_forward(exchange);
    rewrite(exchange, request);
}

static void replace_script(const Habit *habits)
{
    lock_for_block(&script.lock);
    g_clear_pointer(&script.requests, g_ptr_array_unref);
    script.habits = habits;
    script.requests = habits ? g_ptr_array_new_with_free_func(g_free) : NULL;
    g_cond_broadcast(&script.replaced);
}

static void end_script(void *data)
{
    replace_script(NULL);
}

void habits_set_all(TestStack *stack, const Habit *habits)
{
    size_t count = 0;
    while (habits[count].pattern)
        count++;
    replace_script(pool_memdup(stack->pool, habits, (count + 1) * sizeof(*habits)));
    pool_adopt(stack->pool, &script, end_script);
    mock_intercept(stack->mock, follow_script, NULL);
}

int habits_count(const char *pattern)
{
    lock_for_block(&script.lock);
    int count = 0;
    for (guint i = 0; i < script.requests->len; i++)
        count += g_pattern_match_simple(pattern, script.requests->pdata[i]);
    return count;
}

void habits_await(const char *pattern, int wanted)
{
    for (int64_t deadline = g_get_monotonic_time() + MAX_WAIT_MICROSECONDS; habits_count(pattern) < wanted;
         g_usleep(POLL_MICROSECONDS))
        assert_true(g_get_monotonic_time() < deadline);
}

/* The proxy takes the first that it finds of a property. */
static Habit habit_of_listing(TestStack *stack, const char *path, const char *properties)
{
    return (Habit){"PROPFIND *",
                   .find = pool_printf(stack->pool, "<response><href>/%s/%s</href>", stack->account.user, path),
                   .replace = pool_printf(stack->pool, "\\0" PROPSTAT("%s"), properties)};
}

Habit habit_of_principal(TestStack *stack, const char *properties)
{
    return habit_of_listing(stack, "", properties);
}

Habit habit_of_calendar(TestStack *stack, const char *segment, const char *properties)
{
    return habit_of_listing(stack, pool_printf(stack->pool, "%s/", segment), properties);
}
