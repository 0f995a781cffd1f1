apiVersion: v2
name: reprocess
description: Monthly microwave climate data records, built on a Dask cluster
type: application
version: 0.2.0
appVersion: "0.2.0"
# The first whose schema accepts the podFailurePolicy of the Job.
kubeVersion: ">=1.29.0-0"
