import { Fingerprint, KeyRound, LifeBuoy, LogIn, Mail, MessageSquare, Smartphone, type LucideIcon } from "lucide-react";
import { useEffect, useEffectEvent, useState } from "react";
import { useT } from "../i18n/language";
import { messages } from "./messages";
import { ActionButton, asksWho, type StepProps } from "./parts";
import { askPasskey, autofillPasskey, endPasskeyRequest, passkeysWork } from "./passkey";

/** In the order in which they are offered. */
const ways = [
  { method: "passkey", icon: Fingerprint, label: "way.passkey", enroll: "way.addPasskey" },
  { method: "totp", icon: Smartphone, label: "way.totp" },
  { method: "password", icon: KeyRound, label: "way.password" },
  { method: "email_code", icon: Mail, label: "way.email" },
  { method: "sms_code", icon: MessageSquare, label: "way.sms" },
  { method: "diia", icon: Smartphone, label: "way.diia" },
  { method: "bankid", icon: LogIn, label: "way.bankid" },
  { method: "new_email", icon: Mail, label: "way.otherEmail" },
  { method: "new_phone", icon: MessageSquare, label: "way.otherPhone" },
  { method: "recovery_code", icon: LifeBuoy, label: "way.recoveryCode" },
] as const satisfies { method: string; icon: LucideIcon; label: string; enroll?: string }[];

export const wayClass = "h-auto min-h-9 py-1.5 whitespace-normal wrap-anywhere";

/** Offers a step's passkeys in autofill. It returns the function that offers them again, after another request. */
function useAutofill({ step, driver }: StepProps) {
  const [round, setRound] = useState(0);
  const challenge = asksWho(step) ? step.passkey?.challenge : undefined;
  const offer = useEffectEvent(async (control: AbortController) => {
    const credential = step.passkey && (await autofillPasskey(step.passkey, control));
    if (credential) await driver.complete({ credential }).catch(driver.report);
  });
  useEffect(() => {
    if (!challenge) return;
    const control = new AbortController();
    void offer(control);
    return () => control.abort();
  }, [challenge, round]);
  useEffect(() => endPasskeyRequest, []);
  return () => setRound(round + 1);
}

export function OtherWays({ step, driver }: StepProps) {
  const [t, passkeys, offerAgain] = [useT(messages), passkeysWork.useValue(), useAutofill({ step, driver })];
  const enrolling = step.purpose === "enroll";
  const atHand = enrolling ? undefined : step.passkey;
  const offered = ways.filter(({ method }) => {
    if (method === step.type) return false;
    if (method === "passkey") return passkeys && (atHand !== undefined || step.alternatives.includes(method));
    // Diia and BankID say who is there. The rest must know it.
    if (method.endsWith("_code") && !step.identifier) return false;
    return (method === "diia" || method === "bankid" || !asksWho(step)) && step.alternatives.includes(method);
  });
  const providers = step.type === "federated" ? [] : (step.providers ?? []);
  if (offered.length + providers.length === 0) return null;

  async function choose(method: string) {
    if (method !== "passkey" || !atHand) {
      return driver.switchTo({ method, identifier: step.identified ? undefined : step.identifier });
    }
    const credential = await askPasskey("get", atHand).catch((error: unknown) => {
      offerAgain();
      throw error;
    });
    if (credential) await driver.complete({ credential });
  }

  return (
    <div role="group" aria-label={t("otherWays")} className="flex flex-col gap-2">
      <p aria-hidden className="mb-2 flex items-center gap-3 text-xs text-muted">
        <span className="grow border-t" />
        {t("or")}
        <span className="grow border-t" />
      </p>
      {offered.map((way) => (
        <ActionButton
          key={way.method}
          driver={driver}
          icon={way.icon}
          className={wayClass}
          run={() => choose(way.method)}
        >
          {t(enrolling && "enroll" in way ? way.enroll : way.label)}
        </ActionButton>
      ))}
      {providers.map(({ id, name }) => (
        <ActionButton
          key={id}
          driver={driver}
          icon={LogIn}
          className={wayClass}
          run={() => driver.switchTo({ method: "federated", provider: id })}
        >
          {t("way.provider", { name })}
        </ActionButton>
      ))}
    </div>
  );
}
