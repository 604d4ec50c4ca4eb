import type { Schemas } from "../../api/client";
import { ApiError, hasCode } from "../../api/error";
import { useErrorText } from "../../i18n/explain";
import { useFormat, useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { Badge } from "../../kit/Badge";
import { inUkrainian } from "./causes";
import { messages } from "./messages";

export type Import = Schemas["ImportsImport"];
export type Kind = Schemas["ImportsKind"];

const shownItems = 100;

/** Words a name that comes from the server. An app's own importer may have ones that are not known here. */
export function useName() {
  const language = useLanguage();
  return (group: "kind" | "hint" | "what" | "field", name: string, otherwise = name) =>
    translate(messages, language, `${group}.${name}`) ?? otherwise;
}

/** Words a refusal together with its cause, which the server gives in English. */
export function useRefusalText() {
  const [errorText, language] = [useErrorText(), useLanguage()];
  return (error: unknown) => {
    if (language !== "uk" || !hasCode(error, "invalid_import")) return errorText(error);
    return errorText(new ApiError({ code: error.code, details: { cause: inUkrainian(String(error.details.cause)) } }));
  };
}

export const isRunning = (status?: Import["status"]) => status === "checking" || status === "writing";

export function Status({ status }: Pick<Import, "status">) {
  const t = useT(messages);
  const tone = isRunning(status) ? "neutral" : status === "done" ? "success" : "danger";
  return <Badge tone={tone}>{t(`status.${status}`)}</Badge>;
}

export function Report({ report: { counts, omissions } }: { report: Pick<Import, "counts" | "omissions"> }) {
  const [t, name, format, language] = [useT(messages), useName(), useFormat(), useLanguage()];
  return (
    <div className="flex flex-col gap-5">
      {counts.length === 0 ? (
        <p className="text-muted">{t("nothing")}</p>
      ) : (
        <dl className="grid grid-cols-2 gap-3 sm:grid-cols-3 lg:grid-cols-5">
          {counts.map(({ what, added, existing }) => (
            <div key={what} className="rounded-lg border px-3 py-2">
              <dt className="text-[13px] text-muted">{name("what", what)}</dt>
              <dd className="text-xl font-semibold tabular-nums">+{format.number(added)}</dd>
              {existing > 0 && <dd className="text-[13px] text-muted">{t("existing", { count: existing })}</dd>}
            </div>
          ))}
        </dl>
      )}
      {omissions.length > 0 && (
        <div>
          <h3 className="mb-1 font-medium">{t("omitted")}</h3>
          {omissions.map(({ code, message, message_uk, count, items }) => {
            const shown = items.slice(0, shownItems);
            return (
              <details key={code} className="border-t py-2">
                <summary className="cursor-pointer">
                  {language === "uk" ? message_uk : message} <Badge>{format.number(count)}</Badge>
                </summary>
                <ul className="mt-2 space-y-0.5 pl-4 text-[13px] wrap-anywhere text-muted">
                  {shown.map((item, i) => (
                    <li key={i}>{item}</li>
                  ))}
                  {count > shown.length && <li>{t("more", { count: count - shown.length })}</li>}
                </ul>
              </details>
            );
          })}
        </div>
      )}
    </div>
  );
}
