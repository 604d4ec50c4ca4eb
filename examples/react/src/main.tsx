import { useState } from "react";
import { createRoot } from "react-dom/client";
import type { Api } from "./oselia";
import { Projects } from "./Projects";
import { SignIn } from "./SignIn";

function Site() {
  const [api, setApi] = useState<Api>();
  return (
    <>
      <h1>A React site</h1>
      {api ? <Projects api={api} /> : <SignIn onSignedIn={setApi} />}
    </>
  );
}

createRoot(document.querySelector("main") ?? document.body).render(<Site />);
