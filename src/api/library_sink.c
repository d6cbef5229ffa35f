#include "api/config.h"

typedef struct {
    const Eascal *eascal;
    const Context *context;
    EascalFormat to;
    AppointmentSink next;
} Relay;

static void relay_info(const CalendarInfo *info, void *data)
{
    const Relay *relay = data;
    CalendarInfo *configured = pool_memdup(relay->context->pool, info, sizeof *info);
    configured->microsoft_rules |= relay->eascal->microsoft_rules;
    if (info->method <= METHOD_PUBLISH && (relay->to == EASCAL_FORMAT_ICS || relay->to == EASCAL_FORMAT_JSON))
        config_working_hours(relay->context, relay->eascal->config, &configured->working_hours);
    relay->next.calendar(configured, relay->next.data);
}

static void relay_appointment(const Context *context, const Appointment *appointment, double done, void *data)
{
    const Relay *relay = data;
    Appointment colored = config_colored(context->pool, relay->eascal->config, appointment, relay->to);
    relay->next.appointment(context, &colored, done, relay->next.data);
    library_progress(relay->eascal, done);
}

AppointmentSink library_sink(const Eascal *eascal, const Context *context, EascalFormat to, AppointmentSink next)
{
    Relay *relay = pool_object(context->pool, Relay);
    *relay = (Relay){eascal, context, to, next};
    return (AppointmentSink){relay_info, relay_appointment, relay, next.keep};
}
