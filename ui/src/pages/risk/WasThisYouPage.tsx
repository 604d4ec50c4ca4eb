import { useQuery, useQueryClient } from "@tanstack/react-query";
import { useLocation } from "@tanstack/react-router";
import { api, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useErrorText } from "../../i18n/explain";
import { useFormat, useT } from "../../i18n/language";
import { Facts } from "../../kit/Facts";
import { Button } from "../../kit/Button";
import { Alert, Loading } from "../../kit/States";
import { Interstitial } from "../clients/Interstitial";
import { useFigures } from "./data";
import { messages } from "./messages";
import { CreditLink } from "./Credit";

/** Where the mail about an odd sign-in leads. Opening it changes nothing, since mail scanners open links. */
export default function WasThisYouPage() {
  const [t, format, { place }, errorText, cache] = [
    useT(messages),
    useFormat(),
    useFigures(),
    useErrorText(),
    useQueryClient(),
  ];
  const token = useLocation({ select: (location) => location.hash });
  const post = (answer?: "yes" | "no") => unwrap(api.POST("/risk/answers", { body: { token, answer } }));
  const queryKey = ["was-this-you", token];
  const { data: asked, error } = useQuery({ queryKey, queryFn: () => post() });
  const reply = useAction(async (answer: "yes" | "no") => cache.setQueryData(queryKey, await post(answer)));
  const button = (answer: "yes" | "no") => ({
    busy: reply.isPending && reply.variables === answer,
    onClick: () => reply.mutate(answer),
  });
  return (
    <Interstitial title={t("ask.title")} text={asked ? t(asked.completed ? "ask.entered" : "ask.stopped") : ""}>
      {error ? <Alert tone="danger">{errorText(error)}</Alert> : !asked && <Loading />}
      {asked && (
        <Facts
          facts={[
            [t("time"), format.dateTime(asked.time)],
            [t("place"), place(asked)],
            [t("address"), asked.address],
            [t("browser"), asked.browser.slice(0, 60)],
          ]}
        />
      )}
      {asked?.answer && (
        <Alert tone={asked.answer === "yes" ? "success" : "warning"}>
          {t(asked.answer === "yes" ? "ask.thanks" : "ask.ended")}
        </Alert>
      )}
      {asked && !asked.answer && <Button {...button("yes")}>{t("ask.yes")}</Button>}
      {asked && asked.answer !== "no" && (
        <Button variant="danger" {...button("no")}>
          {t("ask.no")}
        </Button>
      )}
      {(error ?? asked?.answer === "no") && (
        <Button variant="primary" asChild>
          <a href="/recover">{t("ask.reset")}</a>
        </Button>
      )}
      {asked?.credit && <CreditLink className="self-center" />}
    </Interstitial>
  );
}
