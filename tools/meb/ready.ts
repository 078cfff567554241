/** The line that scripts wait for, such as `ready modbus=127.0.0.1:5020 http=127.0.0.1:8080`. */
export function readyLine(address: string, ports: Record<string, number | undefined>): string {
  const listening = Object.entries(ports).filter(([, port]) => port !== undefined);
  return ["ready", ...listening.map(([service, port]) => `${service}=${address}:${port}`)].join(" ");
}
