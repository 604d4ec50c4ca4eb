import { breadcrumbsIntegration, captureException, init, replayIntegration } from "@sentry/browser";

/** Reports go to our own server, which knows the real DSN and takes tokens and queries out of them. */
export function startReporter(replays: boolean) {
  init({
    dsn: `${location.protocol}//page@${location.host}/0`,
    tunnel: "/metrics/errors",
    sendClientReports: false,
    replaysOnErrorSampleRate: replays ? 1 : 0,
    integrations: (defaults) => [
      ...defaults.filter(({ name }) => !["BrowserSession", "Console"].includes(name)),
      breadcrumbsIntegration(),
      // Compression needs a worker from a blob, which the content security policy refuses.
      ...(replays ? [replayIntegration({ useCompression: false, maskAttributes })] : []),
    ],
    // A click's description quotes labels, which can be what people wrote.
    beforeBreadcrumb: (crumb) => ({ ...crumb, message: crumb.message?.replace(/\[[\w-]+=".*"\]/gs, "") }),
  });
  return captureException;
}

const maskAttributes = ["title", "placeholder", "aria-label", "alt", "value", "download", "href"];
