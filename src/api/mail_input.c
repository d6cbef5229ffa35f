#include "api/mail_input.h"

#include "ical/ical.h"
#include "ical/imip.h"
#include "outlook/tnef.h"

bool mail_input_is_ordinary(Bytes mail)
{
    g_autoptr(Pool) pool = pool_new();
    MailSurvey survey;
    Bytes calendar;
    if (!imip_survey(pool, mail, &survey) || survey.may_have_calendar)
        return false;
    return !survey.tnef.size || (tnef_is_other_mail(pool, survey.tnef, &calendar) && !calendar.size);
}

static bool read_tnef(const Context *context, Bytes file, const TnefCarrier *carrier, const AppointmentSink *sink)
{
    Bytes calendar;
    if (!tnef_is_other_mail(context->pool, file, &calendar))
        return tnef_read(context, file, carrier, sink);
    return calendar.size ? ical_read(context, calendar, sink)
                         : diag_error(context->diag, "winmail.dat holds no appointment, meeting or iCalendar file");
}

bool mail_input_read(const Context *context, Bytes mail, const AppointmentSink *sink)
{
    g_autoptr(Pool) scratch = pool_new();
    MailSurvey survey;
    if (!imip_survey(scratch, mail, &survey) || survey.may_have_calendar || !survey.tnef.size)
        return imip_read(context, mail, NULL, sink);
    pool_adopt(context->pool, g_steal_pointer(&scratch), (GDestroyNotify)pool_free);
    const MailHeaders *headers = &survey.headers;
    TnefCarrier carrier = {{headers->from, headers->sender, headers->to}, headers->cc, headers->subject, survey.text};
    return read_tnef(context, survey.tnef, &carrier, sink);
}

bool mail_input_read_tnef(const Context *context, Bytes file, const AppointmentSink *sink)
{
    return read_tnef(context, file, &(TnefCarrier){0}, sink);
}
