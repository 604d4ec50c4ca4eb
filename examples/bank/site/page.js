// Hands the widget's one-time code to this site's server.
document.addEventListener("oselia-signed-in", ({ detail }) => {
  const form = document.getElementById("session");
  form.elements.code.value = detail.code;
  form.submit();
});
