import { useQuery } from "@tanstack/react-query";
import { FilePenLine, Stamp, Upload } from "lucide-react";
import { useState } from "react";
import { api, download, unwrap } from "../../api/client";
import { postFile } from "../../api/postFile";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { usePeople } from "../../hooks/people";
import { useCan, useMe } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { ConfirmDialog, FormDialog, Sheet } from "../../kit/Dialog";
import { Facts } from "../../kit/Facts";
import { SearchInput } from "../../kit/Input";
import { Loaded, PagedList } from "../../kit/Loaded";
import { PersonPicker } from "../../kit/PersonPicker";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { about } from "../operations/data";
import { refresh, type Document } from "./data";
import { messages } from "./messages";
import { PickFile, Verdict } from "./parts";

const tones = { pending: "warning", signed: "success", declined: "danger" } as const;

export function Documents() {
  const [t, can, [{ q, document }, go]] = [useT(messages), useCan(), useSearchState({ q: "", document: "" })];
  const [uploading, setUploading] = useState(false);
  const list = usePagedList(["signatures", "documents", q], (cursor) =>
    api.GET("/signatures/documents", { params: { query: { q, cursor } } }),
  );
  const name = (d: Document) => (
    <button
      type="button"
      onClick={() => go({ document: d.id })}
      className="text-left font-medium after:absolute after:inset-0"
    >
      {d.name}
    </button>
  );
  const progress = ({ signatures }: Document) =>
    t("progress", { signed: signatures.filter(({ status }) => status === "signed").length, all: signatures.length });
  async function send(form: HTMLFormElement) {
    const made = await postFile<Document>("/signatures/documents", form, 20, (name) => ({ name }));
    await refresh();
    go({ document: made.id });
  }
  return (
    <div className="flex flex-col gap-4">
      <div className="flex flex-wrap justify-between gap-3">
        <SearchInput label={t("search")} value={q} onChange={(q) => go({ q })} className="grow sm:max-w-72" />
        {can("signatures.request") && (
          <Button variant="primary" icon={Upload} onClick={() => setUploading(true)}>
            {t("upload")}
          </Button>
        )}
      </div>
      <PagedList
        list={list}
        empty={q ? <NoMatches onClear={() => go({ q: "" })} /> : <EmptyState icon={FilePenLine} title={t("none")} />}
      >
        {(rows) => (
          <Table
            label={t("tab.documents")}
            rows={rows}
            columns={[
              { header: t("document"), cell: name },
              { header: t("signatures"), cell: progress, className: "w-28" },
              {
                header: t("uploaded"),
                cell: (d) => <RelativeTime time={d.created_at} />,
                className: "w-40 max-sm:hidden",
              },
            ]}
          />
        )}
      </PagedList>
      {uploading && (
        <FormDialog
          title={t("upload")}
          action={t("upload")}
          onClose={() => setUploading(false)}
          onSubmit={(_, form) => send(form)}
        >
          <PickFile name="file" label={t("document")} hint={t("uploadHint")} />
        </FormDialog>
      )}
      {document && <DocumentSheet key={document} id={document} onClose={() => go({ document: "" })} />}
    </div>
  );
}

function DocumentSheet({ id, onClose }: { id: string; onClose: () => void }) {
  const [t, format, me, can, [deleting, setDeleting]] = [
    useT(messages),
    useFormat(),
    useMe(),
    useCan(),
    useState(false),
  ];
  const query = useQuery({
    queryKey: ["signatures", id],
    queryFn: () => unwrap(api.GET("/signatures/documents/{id}", about(id))),
  });
  const signatures = query.data?.signatures ?? [];
  const person = usePeople(signatures.map(({ user_id }) => user_id));
  const save = useAction((part: "content" | "evidence") => download(`/signatures/documents/${id}/${part}`));
  const verify = useAction(() => unwrap(api.GET("/signatures/documents/{id}/verification", about(id))));
  const seal = useAction(() => api.POST("/signatures/documents/{id}/seal", { ...about(id), body: {} }).then(refresh));
  const ask = useAction((user_id: string) =>
    api.POST("/signatures/documents/{id}/signers", { ...about(id), body: { user_id } }).then(refresh),
  );
  const sign = useAction(async () => {
    const body = { return_to: location.pathname + location.search };
    location.assign((await unwrap(api.POST("/signatures/documents/{id}/flows", { ...about(id), body }))).url);
  });
  const manages = can("signatures.request") && (query.data?.owner_id === me.id || can("signatures.read"));
  return (
    <Sheet title={query.data?.name ?? t("document")} onClose={onClose}>
      <Loaded query={query}>
        {(d) => (
          <div className="flex flex-col gap-5">
            <Facts
              facts={[
                [t("uploaded"), `${format.dateTime(d.created_at)} · ${format.bytes(d.size)}`],
                [
                  "SHA-256",
                  <code key="digest" className="text-xs">
                    {d.digests.sha256}
                  </code>,
                ],
              ]}
            />
            <Rows aria-label={t("signatures")}>
              {signatures.map(({ id, user_id, status, signer, signed_at }) => (
                <Row
                  key={id}
                  icon={user_id ? FilePenLine : Stamp}
                  title={signer?.name ?? person(user_id ?? "").name}
                  detail={signed_at && `${format.dateTime(signed_at)} · ${signer?.format}`}
                  badge={<Badge tone={tones[status]}>{t(`status.${status}`)}</Badge>}
                >
                  {status === "pending" && user_id === me.id && (
                    <Button size="sm" variant="primary" busy={sign.isPending} onClick={() => sign.mutate()}>
                      {t("sign")}
                    </Button>
                  )}
                </Row>
              ))}
            </Rows>
            <div className="flex flex-wrap gap-2">
              <Button onClick={() => save.mutate("content")}>{t("download")}</Button>
              {signatures.some(({ status }) => status === "signed") && (
                <>
                  <Button onClick={() => save.mutate("evidence")}>{t("evidence")}</Button>
                  <Button busy={verify.isPending} onClick={() => verify.mutate()}>
                    {t("verify")}
                  </Button>
                </>
              )}
              {manages && (
                <PersonPicker
                  label={t("ask")}
                  value={null}
                  onChange={(user) => user && ask.mutate(user)}
                  trigger={<Button>{t("ask")}</Button>}
                />
              )}
              {manages && can("signatures.seal") && signatures.every(({ user_id }) => user_id) && (
                <Button busy={seal.isPending} onClick={() => seal.mutate()}>
                  {t("putSeal")}
                </Button>
              )}
              {manages && (
                <Button variant="ghost" onClick={() => setDeleting(true)}>
                  {t("remove")}
                </Button>
              )}
            </div>
            {verify.data?.reports.map((report, index) => (
              <Verdict key={index} report={report} />
            ))}
            {deleting && (
              <ConfirmDialog
                title={t("removeNamed", d)}
                description={t("removeDocument")}
                action={t("remove")}
                onClose={() => setDeleting(false)}
                onConfirm={() =>
                  api
                    .DELETE("/signatures/documents/{id}", about(id))
                    .then(onClose)
                    .then(() => void refresh())
                }
              />
            )}
          </div>
        )}
      </Loaded>
    </Sheet>
  );
}
