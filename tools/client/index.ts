/** The package's whole public interface. Nothing is ever taken out of it, so add with care. */
export type { Change } from "../config/diff.js";
export { ConfigError, type Mistake } from "../config/error.js";
export { SettingError } from "../settings/error.js";
export type { Access, ChangeOptions } from "./access.js";
export type { Client, ConfigReport, LockOptions, SerialOptions, Target, TcpOptions } from "./api.js";
export { checkConfig } from "./client.js";
export { connect } from "./connect.js";
export type { DeviceHealth, LoggedEvent, Status } from "./diagnostics/index.js";
export { discover, type DiscoverOptions, type FoundGateway } from "./discover.js";
export { AccessError, ClientError, ExceptionError, LinkError, SymaxRefusal } from "./errors.js";
export type { RouteExplanation, RouteQuery } from "./explain-route.js";
export type { FoundDevice, ScanOptions, ScanProgress, ScanResult } from "./scan.js";
export { checkBundle, generateKeys, signBundle, signerOf, type Signer } from "./bundle-signing.js";
export { BundleError, parsePublicKey, type Bundle } from "./bundle.js";
export { describeImage, type ImageDescription } from "./image.js";
export { enrolKey, readUpdateStatus, UpdateError, updateFirmware, type EnrolOptions } from "./update.js";
export type { UpdateLink, UpdateOptions, UpdateProgress, UpdateResult, UpdateStatus } from "./update.js";
