document.title = `${location.hostname} · Telemetry`;
