// Follows a run, and loads its result when it ends. Without this script, the page reloads itself.

const RETRY_MS = 2000;
const bar = document.getElementById("progress");
const words = document.getElementById("progress-words");

let isCancelling = false;

// The server holds each answer for a moment, so this needs no pause of its own.
async function follow() {
  let progress;
  try {
    const response = await fetch(bar.dataset.address);
    progress = response.ok ? await response.json() : { is_at_work: false };
  } catch {
    words.textContent = "The app is out of reach. Trying again.";
    setTimeout(follow, RETRY_MS);
    return;
  }
  if (!progress.is_at_work) {
    if (!isCancelling) {
      location.reload();
    }
    return;
  }
  words.textContent = progress.words;
  if (progress.share_done !== null) {
    bar.value = progress.share_done;
  }
  follow();
}

bar.closest("form").addEventListener("submit", () => {
  isCancelling = true;
});
follow();
