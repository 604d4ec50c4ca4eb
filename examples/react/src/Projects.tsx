import { useEffect, useState } from "react";
import type { Api } from "./oselia";
import type { components } from "./schema";

type Project = components["schemas"]["ProjectsProject"];

export function Projects({ api }: { api: Api }) {
  const [projects, setProjects] = useState<Project[]>();
  const [problem, setProblem] = useState<string>();
  useEffect(() => {
    api.GET("/projects", { params: { query: { sort: "name" } } }).then(
      ({ data, error }) => (data ? setProjects(data.items) : setProblem(error.detail)),
      () => setProblem("The server cannot be reached."),
    );
  }, [api]);

  if (problem) return <p role="alert">{problem}</p>;
  if (projects?.length === 0) return <p>You have no projects yet.</p>;
  return (
    <ul aria-label="Your projects">
      {projects?.map((project) => (
        <li key={project.id}>
          {project.name}: {project.progress}% done
        </li>
      ))}
    </ul>
  );
}
