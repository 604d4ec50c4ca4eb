import { useQuery } from "@tanstack/react-query";
import { HandCoins, Repeat, UserCheck } from "lucide-react";
import { api, saveFile, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { usePeople } from "../../hooks/people";
import { useCan, useMe } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useFormat, useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { Badge, type Tone } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { Sheet } from "../../kit/Dialog";
import { Facts } from "../../kit/Facts";
import { SearchInput } from "../../kit/Input";
import { Loaded, PagedList } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { about, refresh, useMoney, type Operation } from "./data";
import { messages } from "./messages";
import { Summary } from "./Summary";

const tones: Record<Operation["status"], Tone> = {
  exempt: "brand",
  pending: "warning",
  approved: "brand",
  redeemed: "success",
  declined: "danger",
  expired: "neutral",
};

function Status({ of: { status, fraud } }: { of: Operation }) {
  const t = useT(messages);
  return <Badge tone={fraud ? "danger" : tones[status]}>{t(fraud ? "fraud" : `status.${status}`)}</Badge>;
}

export function History() {
  const [t, money, [{ q, operation }, go]] = [useT(messages), useMoney(), useSearchState({ q: "", operation: "" })];
  const list = usePagedList(["operations", "list", q], (cursor) =>
    api.GET("/operations", { params: { query: { q, cursor } } }),
  );
  const person = usePeople(list.items.map(({ user_id }) => user_id));
  const what = (o: Operation) => (
    <button type="button" onClick={() => go({ operation: o.id })} className="text-left after:absolute after:inset-0">
      <span className="font-medium">{o.title ?? o.payee?.name ?? t("payments")}</span>
      {Boolean(o.amount) && <span className="block text-muted tabular-nums">{money(o.amount, o.currency)}</span>}
    </button>
  );
  return (
    <div className="flex flex-col gap-4">
      <SearchInput label={t("search")} value={q} onChange={(q) => go({ q })} />
      <PagedList
        list={list}
        empty={
          q ? (
            <NoMatches onClear={() => go({ q: "" })} />
          ) : (
            <EmptyState icon={HandCoins} title={t("none")} description={t("noneText")} />
          )
        }
      >
        {(rows) => (
          <Table
            label={t("tab.history")}
            rows={rows}
            columns={[
              { header: t("what"), cell: what },
              { header: t("who"), cell: (o) => person(o.user_id).name, className: "max-md:hidden" },
              { header: t("exemption"), cell: (o) => o.exemption && t(o.exemption.reason), className: "max-lg:hidden" },
              { header: t("status"), cell: (o) => <Status of={o} />, className: "w-32" },
              { header: t("when"), cell: (o) => <RelativeTime time={o.created_at} />, className: "w-36 max-sm:hidden" },
            ]}
          />
        )}
      </PagedList>
      {operation && <OperationSheet id={operation} onClose={() => go({ operation: "" })} />}
    </div>
  );
}

function OperationSheet({ id, onClose }: { id: string; onClose: () => void }) {
  const [t, format, language, me, can] = [useT(messages), useFormat(), useLanguage(), useMe(), useCan()];
  const query = useQuery({
    queryKey: ["operations", id],
    queryFn: () => unwrap(api.GET("/operations/{id}", about(id))),
  });
  const person = usePeople([query.data?.user_id]);
  const mark = useAction((fraud: boolean) =>
    api.PUT("/operations/{id}/fraud", { ...about(id), body: { fraud } }).then(refresh),
  );
  const approve = useAction(async () =>
    location.assign((await unwrap(api.POST("/operations/{id}/flows", about(id)))).url ?? ""),
  );
  return (
    <Sheet title={t("operation")} onClose={onClose}>
      <Loaded query={query}>
        {(o) => (
          <div className="flex flex-col gap-5">
            <Summary subject={o} />
            <Facts
              facts={[
                [t("status"), <Status key="status" of={o} />],
                [t("who"), person(o.user_id).name],
                [t("when"), format.dateTime(o.created_at)],
                [t("exemption"), o.exemption && t(o.exemption.reason)],
                [
                  t("approvedWith"),
                  o.methods?.flatMap((method) => translate(messages, language, `method.${method}`) ?? []).join(", "),
                ],
                [t("risk"), o.risk && t(`level.${o.risk.level}`)],
              ]}
            />
            {o.risk && (
              <ul aria-label={t("risk")} className="flex flex-col gap-1.5">
                {o.risk.reasons.map(({ code, text, values, weight }) => (
                  <li key={text} className="flex justify-between gap-4">
                    {translate(messages, language, `reason.${code}`, values) ?? text}
                    <span className="text-muted tabular-nums">
                      {format.number(weight, {
                        signDisplay: "always",
                        minimumFractionDigits: 1,
                        maximumFractionDigits: 1,
                      })}
                    </span>
                  </li>
                ))}
              </ul>
            )}
            <div className="flex flex-wrap gap-2">
              {o.status === "pending" && o.user_id === me.id && (
                <Button variant="primary" busy={approve.isPending} onClick={() => approve.mutate()}>
                  {t("approve")}
                </Button>
              )}
              {o.receipt && (
                <Button onClick={() => saveFile(`${id}.jws`, new Blob([o.receipt ?? ""]))}>{t("receipt")}</Button>
              )}
              {can("operations.manage") && (
                <Button busy={mark.isPending} onClick={() => mark.mutate(!o.fraud)}>
                  {t(o.fraud ? "markFine" : "markFraud")}
                </Button>
              )}
            </div>
          </div>
        )}
      </Loaded>
    </Sheet>
  );
}

export function Mandates() {
  const [t, money] = [useT(messages), useMoney()];
  const list = usePagedList(["operations", "mandates"], (cursor) =>
    api.GET("/operations/mandates", { params: { query: { cursor } } }),
  );
  const remove = useAction((id: string) => api.DELETE("/operations/mandates/{id}", about(id)).then(refresh));
  return (
    <Card title={t("tab.mandates")} description={t("mandatesText")} className="max-w-3xl">
      <PagedList list={list} empty={<p className="text-muted">{t("noMandates")}</p>}>
        {(items) => (
          <Rows>
            {items.map(({ id, kind, payment: { payee, amount, currency, series } }) => (
              <Row
                key={id}
                icon={kind === "recurring" ? Repeat : UserCheck}
                title={payee?.name ?? ""}
                badge={<Badge>{t(kind)}</Badge>}
                detail={[
                  payee?.account,
                  kind === "recurring" && series && `${money(amount, currency)} ${t(`every.${series.every}`)}`,
                ]
                  .filter(Boolean)
                  .join(" · ")}
              >
                <Button size="sm" aria-label={`${t("remove")}: ${payee?.name}`} onClick={() => remove.mutate(id)}>
                  {t("remove")}
                </Button>
              </Row>
            ))}
          </Rows>
        )}
      </PagedList>
    </Card>
  );
}
