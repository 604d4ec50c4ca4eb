import { useState } from "react";
import { challenge, clientId, connect, type Api } from "./oselia";

declare module "react" {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- React's elements are declared in one
  namespace JSX {
    interface IntrinsicElements {
      "oselia-sign-in": {
        "client-id": string;
        "code-challenge": string;
        "onoselia-signed-in": (event: CustomEvent<{ code: string }>) => void;
      };
    }
  }
}

export function SignIn({ onSignedIn }: { onSignedIn: (api: Api) => void }) {
  const [failure, setFailure] = useState<Error>();
  if (failure) return <p role="alert">{failure.message}</p>;
  return (
    <oselia-sign-in
      client-id={clientId}
      code-challenge={challenge}
      onoselia-signed-in={({ detail }) => void connect(detail.code).then(onSignedIn, setFailure)}
    />
  );
}
