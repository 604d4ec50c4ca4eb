import { useEffect, useLayoutEffect, useRef, useState, type ReactNode } from "react";
import { ApiError } from "../api/error";
import { common } from "../i18n/common";
import { useErrorText } from "../i18n/explain";
import { useLanguage, useT } from "../i18n/language";
import { Button } from "../kit/Button";
import { Alert, Loading, Skeleton } from "../kit/States";
import { createStore } from "../store";
import { createDriver, type Driver, type FlowOptions } from "./driver";
import { messages } from "./messages";
import { OtherWays } from "./OtherWays";
import { asksWho, type StepProps } from "./parts";
import { RecoveryCodes } from "./RecoveryCodes";
import { reasonFor, screens, type Heading } from "./screens";

/** What a host puts in its own frame: a card, a dialog or the widget. */
export interface FlowView extends Partial<Heading> {
  body: ReactNode;
  /** Nothing has been answered yet. */
  atStart: boolean;
  /** The flow is over, and its recovery codes are on the screen. */
  finished: boolean;
  cancel: () => void;
  /** Goes back to the first screen. It is absent where the step itself offers that. */
  restart?: () => void;
}

interface FlowProps extends Omit<FlowOptions, "language">, Pick<StepProps, "onForgot"> {
  /** Leaves the focus alone until the first screen has been answered. */
  quiet?: boolean;
  children: (view: FlowView) => ReactNode;
}

/** Draws whichever step the server asks for, until it asks for no more. */
export function Flow(props: FlowProps) {
  return <OneFlow key={JSON.stringify([props.start, props.loginHint])} {...props} />;
}

function useDriver(options: FlowOptions) {
  const [latest] = useState(() => createStore(options));
  useLayoutEffect(() => latest.set(options));
  const [driver] = useState(() => createDriver(latest.get));
  useEffect(() => driver.open(), [driver]);
  return driver;
}

function OneFlow({ onForgot, quiet, children, ...options }: FlowProps) {
  const [t, errorText] = [useT(messages), useErrorText()];
  const driver = useDriver({ ...options, language: useLanguage() });
  const { flow, error } = driver.state.useValue();
  const step = flow?.step;
  const finished = flow?.status === "done";
  const atStart = !finished && (!step || asksWho(step));

  const element = useRef<HTMLDivElement>(null);
  const screen = step ? `${step.type} ${step.purpose} ${atStart}` : flow?.status;
  const moved = useRef(false);
  useEffect(() => {
    if (!screen) return;
    if (!quiet || moved.current) element.current?.querySelector<HTMLElement>("[data-focus]")?.focus();
    moved.current = true;
  }, [screen, quiet]);

  let heading: Partial<Heading> = {};
  let content = <NoStep driver={driver} error={error} />;
  if (finished) {
    heading = { title: t("codes.title"), text: t("codes.text") };
    content = <RecoveryCodes codes={flow.recovery_codes ?? []} onSaved={() => driver.finish(flow)} />;
  } else if (step) {
    const { Component } = screens[step.type];
    const reason = reasonFor(t, flow.kind, step);
    heading = screens[step.type].heading(t, step, driver.kind);
    content = (
      <>
        {reason && <Alert tone="brand">{reason}</Alert>}
        <Component key={`${step.type} ${step.purpose}`} step={step} driver={driver} onForgot={onForgot} />
        <OtherWays step={step} driver={driver} />
      </>
    );
  }

  return children({
    ...heading,
    atStart,
    finished,
    cancel: driver.cancel,
    restart:
      step && !atStart && !(step.identifier && step.purpose === "first") && !options.start.invitation
        ? () => void driver.restart().catch(driver.report)
        : undefined,
    body: (
      <div ref={element} className="flex flex-col gap-4">
        {error !== undefined && <Alert tone="danger">{errorText(error)}</Alert>}
        {content}
      </div>
    ),
  });
}

function NoStep({ driver, error }: { driver: Driver; error: unknown }) {
  const t = useT(common);
  if (error instanceof ApiError && [403, 404, 409, 422].includes(error.status)) return null;
  if (error) return <Button onClick={() => driver.retry()}>{t("retry")}</Button>;
  return (
    <Loading className="gap-0">
      <Skeleton className="h-5 w-16" />
      <Skeleton className="mt-1.5 h-9" />
      <Skeleton className="mt-4 h-9" />
    </Loading>
  );
}
