import type { ComponentType } from "react";
import type { Translate } from "../i18n/messages";
import type { FlowReply, FlowStart, Step } from "./driver";
import type { messages } from "./messages";
import { asksWho, type StepProps } from "./parts";
import { AccountStep, TermsStep } from "./steps/AccountStep";
import { NewEmailStep, NewPhoneStep } from "./steps/AddressStep";
import { RecoveryCodeStep, SentCodeStep, TotpStep } from "./steps/CodeStep";
import { FederatedStep } from "./steps/FederatedStep";
import { IdentifyStep } from "./steps/IdentifyStep";
import { BankIdStep, DiiaStep } from "./steps/NationalSteps";
import { NewPasswordStep } from "./steps/NewPasswordStep";
import { PasskeyStep } from "./steps/PasskeyStep";

export interface Heading {
  title: string;
  text: string;
}

type T = Translate<typeof messages.en>;

interface Screen {
  Component: ComponentType<StepProps>;
  /** Without a title, the flow's own stands. */
  heading: (t: T, step: Step, kind: FlowStart["kind"]) => Partial<Heading>;
}

const sent = (t: T, { sent_to: to }: Step) => (to ? t("code.sentTo", { to }) : t("code.sentPerhaps"));

/** A type of step that the API gains is a type error until it has a screen here. Pages and widget then both have it. */
export const screens: Record<Step["type"], Screen> = {
  identify: { Component: IdentifyStep, heading: () => ({}) },
  password: {
    Component: IdentifyStep,
    heading: (t, step) => (asksWho(step) ? {} : { text: t("password.text") }),
  },
  email_code: { Component: SentCodeStep, heading: (t, step) => ({ title: t("email.title"), text: sent(t, step) }) },
  sms_code: { Component: SentCodeStep, heading: (t, step) => ({ title: t("sms.title"), text: sent(t, step) }) },
  totp: {
    Component: TotpStep,
    heading: (t, { secret }) =>
      secret
        ? { title: t("totp.enrollTitle"), text: t("totp.enrollText") }
        : { title: t("totp.title"), text: t("totp.text") },
  },
  recovery_code: {
    Component: RecoveryCodeStep,
    heading: (t) => ({ title: t("recoveryCode.title"), text: t("recoveryCode.text") }),
  },
  passkey: {
    Component: PasskeyStep,
    heading: (t, { purpose }) =>
      purpose === "enroll"
        ? { title: t("passkey.enrollTitle"), text: t("passkey.enrollText") }
        : { title: t("passkey.title"), text: t("passkey.text") },
  },
  federated: {
    Component: FederatedStep,
    heading: (t, { purpose }) => ({ text: t(purpose === "enroll" ? "federated.enrollText" : "federated.text") }),
  },
  diia: { Component: DiiaStep, heading: (t) => ({ title: t("diia"), text: t("diia.text") }) },
  bankid: { Component: BankIdStep, heading: (t) => ({ title: "BankID", text: t("bankid.text") }) },
  account: {
    Component: AccountStep,
    heading: (t, _, kind) => ({ title: kind === "sign_up" ? undefined : t("account.title"), text: t("account.text") }),
  },
  terms: { Component: TermsStep, heading: (t) => ({ title: t("terms.title"), text: t("terms.text") }) },
  new_password: {
    Component: NewPasswordStep,
    heading: (t) => ({ title: t("newPassword.title"), text: t("newPassword.text") }),
  },
  new_email: { Component: NewEmailStep, heading: (t) => ({ title: t("newEmail.title"), text: t("newEmail.text") }) },
  new_phone: { Component: NewPhoneStep, heading: (t) => ({ title: t("newPhone.title"), text: t("newPhone.text") }) },
};

/** Says why a step is asked for, where the person did not ask for it. */
export function reasonFor(t: T, kind: FlowReply["kind"], { purpose, unusual, person }: Step) {
  if (person && purpose === "first") return t("reason.person", { name: person });
  if (unusual) return t("reason.unusual");
  if (purpose === "link") return t("reason.link");
  if (kind === "enroll") return purpose === "first" || purpose === "second" ? t("reason.prove") : undefined;
  return purpose === "enroll" && kind !== "recovery" ? t("reason.enroll") : undefined;
}
