import { useQuery } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { api, saveFile, unwrap } from "../../api/client";
import { ApiError } from "../../api/error";
import { usePathParam } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { BackLink, Card, Page, PageHeader } from "../../kit/Page";
import { Progress } from "../../kit/Progress";
import { Alert } from "../../kit/States";
import { messages as shell } from "../../shell/messages";
import { messages } from "./messages";
import { isRunning, Report, Status, useName, useRefusalText, type Import } from "./parts";

export default function ImportPage() {
  const id = usePathParam("id");
  const run = useQuery({
    queryKey: ["imports", id],
    queryFn: () => unwrap(api.GET("/imports/{id}", { params: { path: { id } } })),
    refetchInterval: ({ state }) => isRunning(state.data?.status) && 1000,
  });
  return (
    <Page>
      <Loaded query={run}>{(run) => <Details run={run} />}</Loaded>
    </Page>
  );
}

function Details({ run }: { run: Import }) {
  const [t, tShell, name, errorText] = [useT(messages), useT(shell), useName(), useRefusalText()];
  const { failure, status } = run;
  return (
    <>
      <PageHeader
        title={run.name}
        description={name("kind", run.kind)}
        badge={
          <span role="status">
            <Status status={status} />
          </span>
        }
        back={<BackLink to="/admin/imports">{tShell("imports")}</BackLink>}
      >
        {status === "done" && (
          <Button icon={Download} onClick={() => saveFile("report.json", new Blob([JSON.stringify(run, null, 2)]))}>
            {t("save")}
          </Button>
        )}
      </PageHeader>
      {isRunning(status) && (
        <Card title={t("progress")} description={t("runningText")}>
          <Progress label={t("progress")} done={run.done} total={run.total} className="w-full" />
        </Card>
      )}
      {failure && <Alert tone="danger">{errorText(new ApiError({ ...failure, detail: failure.message }))}</Alert>}
      {status === "done" && (
        <Card title={t("report")}>
          <Report report={run} />
        </Card>
      )}
    </>
  );
}
