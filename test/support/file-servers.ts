// OpenSSH's sshd and vsftpd on loopback, each run by the test's own user and serving a folder of its own.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort, until } from "./gateways.js";
import { SSHD, startBreakingProxy, startSshd } from "./ssh-server.js";
import { folderWith, needs } from "./system.js";

async function startDaemon(command, args, port) {
  const child = spawn(command, args, { stdio: "ignore" });
  onTestFinished(() => void child.kill());
  await until(async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");
    socket.destroy();
  });
}

export async function sshServer(context) {
  needs(context, "openssh-server", "test", "-x", SSHD);
  const { folder, sftp, stop } = await startSshd(folderWith());
  onTestFinished(stop);
  return { folder, sftp };
}

export async function ftpServer(context, { hasTls = false, implicit = false } = {}) {
  needs(context, "vsftpd", "test", "-x", "/usr/sbin/vsftpd");
  const home = folderWith({ "files/.keep": "" });
  const [folder, cert, key] = ["files", "cert.pem", "key.pem"].map((name) => join(home, name));
  const port = await freePort();
  chmodSync(home, 0o755);
  const subject = [
    "-subj",
    "/CN=ftp",
    "-addext",
    "subjectAltName=IP:127.0.0.1",
    "-keyout",
    key,
    "-out",
    cert,
  ];
  if (hasTls)
    execFileSync("openssl", ["req", "-x509", "-nodes", "-newkey", "rsa:2048", ...subject], {
      stdio: "ignore",
    });
  const yes = [
    "listen",
    "run_as_launching_user",
    "anonymous_enable",
    "write_enable",
    "anon_upload_enable",
    "anon_mkdir_write_enable",
    "anon_other_write_enable",
  ];
  const settings = [
    ...[
      ...yes,
      ...(hasTls ? ["ssl_enable", "allow_anon_ssl", "force_anon_data_ssl", "force_anon_logins_ssl"] : []),
      ...(implicit ? ["implicit_ssl"] : []),
    ].map((name) => `${name}=YES`),
    ...[
      "anon_world_readable_only=NO",
      "seccomp_sandbox=NO",
      "isolate=NO",
      "isolate_network=NO",
      "listen_address=127.0.0.1",
    ],
    ...[`listen_port=${port}`, `anon_root=${folder}`, `rsa_cert_file=${cert}`, `rsa_private_key_file=${key}`],
  ];
  writeFileSync(join(home, "config"), `${settings.join("\n")}\n`);
  await startDaemon("/usr/sbin/vsftpd", [join(home, "config")], port);
  return {
    folder,
    ftp: {
      host: "127.0.0.1",
      port,
      user: "anonymous",
      password: "x",
      folder,
      tls: hasTls ? { ca: cert } : undefined,
      implicit: implicit || undefined,
    },
  };
}

export async function breakingProxy(port) {
  const proxy = await startBreakingProxy(port);
  onTestFinished(proxy.stop);
  return proxy;
}
