// `scripts/site` puts this package's modules here.
export * from "@bjorn3/browser_wasi_shim";
