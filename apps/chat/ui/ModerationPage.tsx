import {
  api,
  Button,
  Card,
  ConfirmDialog,
  EmptyState,
  Field,
  Form,
  Input,
  Loaded,
  PagedList,
  SubmitButton,
  toast,
  unwrap,
  useAction,
  useCan,
  usePagedList,
  useRefetch,
  useT,
  useTitle,
  useUserEvents,
  type Schemas,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { ShieldCheck } from "lucide-react";
import { useState } from "react";
import { keys, placeOf, roomPath } from "./data";
import { messages } from "./messages";
import { useAuthor } from "./parts";
import { Quoted } from "./Quoted";
import { Pane } from "./Shell";

export default function ModerationPage() {
  const [t, can, refetch] = [useT(messages), useCan(), useRefetch(keys.other("reports"))];
  const reports = usePagedList(keys.other("reports"), (cursor) =>
    api.GET("/chat/reports", { params: { query: { cursor } } }),
  );
  // Moderators are notified of each report, and that is taken back when it is closed.
  useUserEvents("notifications.feed", refetch, refetch);
  useTitle(t("moderation"));
  return (
    <Pane title={t("moderation")}>
      <Card title={t("reports")} description={t("reportsText")}>
        <PagedList
          list={reports}
          empty={<EmptyState icon={ShieldCheck} level={3} title={t("noReports")} className="py-6" />}
        >
          {(items) => (
            <ul className="flex flex-col gap-3">
              {items.map((report) => (
                <Report key={report.id} report={report} onClosed={refetch} />
              ))}
            </ul>
          )}
        </PagedList>
      </Card>
      {can("chat.configure") && <Retention />}
    </Pane>
  );
}

function Report({ report, onClosed }: { report: Schemas["ChatReport"]; onClosed: () => void }) {
  const [t, reporter] = [useT(messages), useAuthor(report.reporter_id)];
  const close = useAction((delete_message: boolean) =>
    api
      .DELETE("/chat/reports/{report}", { params: { path: { report: report.id }, query: { delete_message } } })
      .finally(onClosed),
  );
  return (
    <li className="rounded-xl border">
      <div className="p-3.5">
        <Quoted message={report.message}>
          {report.room_name ? (
            <Link to={roomPath(report.message.room_id)} search={placeOf(report.message)} className="underline">
              #{report.room_name}
            </Link>
          ) : (
            t("inPrivate")
          )}
        </Quoted>
      </div>
      <div className="flex flex-wrap items-center gap-2 rounded-b-xl border-t bg-canvas px-3.5 py-2.5">
        <p className="grow basis-48 wrap-anywhere text-muted">
          {t("reportedBy", { name: reporter.name })}
          {report.reason && `: ${report.reason}`}
        </p>
        <Button size="sm" onClick={() => close.mutate(false)}>
          {t("keepMessage")}
        </Button>
        <Button size="sm" variant="danger" onClick={() => close.mutate(true)}>
          {t("deleteMessage")}
        </Button>
      </div>
    </li>
  );
}

function Retention() {
  const t = useT(messages);
  const settings = useQuery({ queryKey: keys.other("settings"), queryFn: () => unwrap(api.GET("/chat/settings")) });
  const [confirming, setConfirming] = useState<number>();
  async function save(retention_days: number) {
    await api.PUT("/chat/settings", { body: { retention_days } });
    await settings.refetch();
    toast.success(t("saved"));
  }
  const submit = (days: number) => (days > 0 ? setConfirming(days) : save(days));
  return (
    <Card title={t("retentionTitle")} description={t("retentionText")}>
      <Loaded query={settings}>
        {({ retention_days }) => (
          <Form onSubmit={(value) => submit(Number(value("retention_days")))}>
            <Field name="retention_days" label={t("retention")} hint={t("retentionHint")}>
              <Input type="number" min={0} max={36500} defaultValue={retention_days || ""} className="max-w-40" />
            </Field>
            <SubmitButton className="self-start">{t("save")}</SubmitButton>
          </Form>
        )}
      </Loaded>
      {confirming && (
        <ConfirmDialog
          title={t("retentionConfirm", { count: confirming })}
          description={t("cannotUndo")}
          action={t("delete")}
          onConfirm={() => save(confirming)}
          onClose={() => setConfirming(undefined)}
        />
      )}
    </Card>
  );
}
