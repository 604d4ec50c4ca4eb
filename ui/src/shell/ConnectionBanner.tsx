import { onlineManager } from "@tanstack/react-query";
import { LoaderCircle, WifiOff } from "lucide-react";
import { useEffect, useState, useSyncExternalStore } from "react";
import { useT } from "../i18n/language";
import { useSettled } from "../kit/onNeed";
import { useConnection } from "../realtime/hooks";
import { liveMessages } from "./liveMessages";
import { messages } from "./messages";

const watchNetwork = (listener: () => void) => onlineManager.subscribe(listener);
const bannerClass = "flex items-center justify-center gap-2 bg-warning-soft px-4 py-2 text-warning";

export function ConnectionBanner() {
  const [t, connected, connecting] = [useT(messages), useConnection(), useSettled()];
  const online = useSyncExternalStore(watchNetwork, () => onlineManager.isOnline());
  return (
    <div role="status" className="sticky top-(--top-bar) z-20">
      {!online && (
        <p className={bannerClass}>
          <WifiOff />
          {t("offlineBanner")}
        </p>
      )}
      {online && connecting && !connected && <Reconnecting />}
    </div>
  );
}

/** Keeps quiet about a break too short to matter. */
function Reconnecting() {
  const t = useT(liveMessages);
  const [lasting, setLasting] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setLasting(true), 3000);
    return () => clearTimeout(timer);
  }, []);
  return (
    lasting && (
      <p className={bannerClass}>
        <LoaderCircle className="animate-spin" />
        {t("reconnecting")}
      </p>
    )
  );
}
