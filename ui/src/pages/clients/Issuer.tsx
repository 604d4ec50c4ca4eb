import { useQuery } from "@tanstack/react-query";
import { KeyRound, RefreshCw } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Form, SubmitButton } from "../../kit/Form";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { toast } from "../../kit/Toast";
import { Checkbox } from "../../kit/Toggle";
import { refresh } from "./data";
import { LifetimeFields, readLifetimes } from "./lifetimes";
import { messages } from "./messages";
import { Copyable } from "./parts";

export function Issuer() {
  const [t, tCommon] = [useT(messages), useT(common)];
  const settings = useQuery({ queryKey: ["issuer", "settings"], queryFn: () => unwrap(api.GET("/oauth/settings")) });

  async function save(value: (name: string) => string) {
    await api.PATCH("/oauth/settings", { body: readLifetimes(value) });
    await refresh("issuer");
    toast.success(tCommon("saved"));
  }

  return (
    <Loaded query={settings}>
      {(saved) => (
        <div className="grid items-start gap-5 xl:grid-cols-2">
          <div className="flex min-w-0 flex-col gap-5">
            <Card>
              <Copyable label={t("issuer")} value={saved.issuer} />
            </Card>
            <Card title={t("lifetimes")} description={t("lifetimesText")}>
              <Form onSubmit={save}>
                <LifetimeFields
                  saved={saved}
                  whenEmpty={(name) => t(name === "session_seconds" ? "noLimit" : "byDefault")}
                />
                <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>
              </Form>
            </Card>
          </div>
          <SigningKeys />
        </div>
      )}
    </Loaded>
  );
}

const tones = { next: "brand", signing: "success", retired: "neutral" } as const;

function SigningKeys() {
  const [t, format] = [useT(messages), useFormat()];
  const keys = useQuery({
    queryKey: ["issuer", "keys"],
    queryFn: () => unwrap(api.GET("/oauth/keys", { params: { query: { limit: 200 } } })),
  });
  const [rotation, setRotation] = useState<{ immediately: boolean }>();
  const [withdrawing, setWithdrawing] = useState<string>();
  return (
    <Card title={t("signingKeys")} description={t("signingKeysText")}>
      <Loaded query={keys}>
        {({ items }) => (
          <Rows>
            {items.map(({ id, algorithm, status, created_at, signs_from }) => (
              <Row
                key={id}
                icon={KeyRound}
                title={algorithm}
                badge={<Badge tone={tones[status]}>{t(`key.${status}`)}</Badge>}
                detail={`…${id.slice(-12)} · ${
                  status === "next"
                    ? t("signsFrom", { when: format.relative(signs_from) })
                    : t("madeOn", { date: format.date(created_at) })
                }`}
              >
                {status !== "signing" && (
                  <Button size="sm" variant="ghost" onClick={() => setWithdrawing(id)}>
                    {t("withdraw")}
                  </Button>
                )}
              </Row>
            ))}
          </Rows>
        )}
      </Loaded>
      <Button icon={RefreshCw} className="mt-4" onClick={() => setRotation({ immediately: false })}>
        {t("rotate")}
      </Button>
      {rotation && (
        <FormDialog
          title={t("rotate")}
          description={t("rotateText")}
          action={t("rotate")}
          onSubmit={() => api.POST("/oauth/keys", { body: rotation }).then(() => refresh("issuer"))}
          onClose={() => setRotation(undefined)}
        >
          <Checkbox
            label={t("immediately")}
            checked={rotation.immediately}
            onChange={(immediately) => setRotation({ immediately })}
          />
        </FormDialog>
      )}
      {withdrawing && (
        <ConfirmDialog
          title={t("withdrawTitle")}
          description={t("withdrawText")}
          action={t("withdraw")}
          onConfirm={() =>
            api.DELETE("/oauth/keys/{id}", { params: { path: { id: withdrawing } } }).then(() => refresh("issuer"))
          }
          onClose={() => setWithdrawing(undefined)}
        />
      )}
    </Card>
  );
}
