import { Inbox } from "lucide-react";
import type { Schemas } from "../../api/client";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { CopyButton } from "../../kit/CopyButton";
import { Card } from "../../kit/Page";
import { EmptyState } from "../../kit/States";
import { RelativeTime } from "../../kit/Time";
import { messages } from "./messages";

export function Letters({ letters }: { letters: (Schemas["MessagesLetter"] & { tenant?: string })[] }) {
  const t = useT(messages);
  return (
    <>
      {letters.length === 0 && <EmptyState icon={Inbox} title={t("nothing")} />}
      {letters.map(({ id, tenant, channel, to, time, subject, lines, code, link, button }) => (
        <Card key={id} className="flex flex-col items-start gap-2 wrap-anywhere">
          <p className="text-[13px] text-muted">
            {[tenant, t(channel), to].filter(Boolean).join(" · ")} · <RelativeTime time={time} />
          </p>
          {channel === "mail" && <h2 className="text-[15px] font-semibold">{subject}</h2>}
          <p className="whitespace-pre-line">{lines.join("\n")}</p>
          {code && (
            <p className="flex items-center gap-3 font-mono text-xl tracking-widest">
              {code}
              <CopyButton text={code} className="font-sans tracking-normal" />
            </p>
          )}
          {link && (
            <Button asChild variant="primary">
              <a href={link}>{button ?? link}</a>
            </Button>
          )}
        </Card>
      ))}
    </>
  );
}
