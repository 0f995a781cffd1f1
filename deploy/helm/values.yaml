# See docs/kubernetes.md.

# The workflow: a mapping, or a file's text (--set-file). Without one, only the Dask cluster is installed.
workflow:
# The catalog, in either form. It replaces any that the workflow names.
catalog:

# One image for every role, built from deploy/Dockerfile.
image:
  repository: microwave-reprocess
  tag: ""  # the chart's appVersion if empty; `latest` is refused
  digest: ""  # sha256:...; used in place of the tag
  pullPolicy: IfNotPresent
  pullSecrets: []  # names of Secrets

# For the workers and the runs. The scheduler gets none of these.
credentials:
  existingSecret: ""  # each key becomes an environment variable
  serviceAccount: ""  # an existing one, bound to a cloud identity
env: {}  # NAME: text
sharedVolume:
  existingClaim: ""  # ReadWriteMany; mounted at /srv/reprocess/data

# Each role also takes nodeSelector, tolerations, affinity, podAnnotations and podLabels.
# Requests equal the limits unless you give them. `scratch` is the size of /tmp.
scheduler:
  resources:
    limits: {cpu: 1, memory: 2Gi}
  scratch: 1Gi

worker:
  replicas: 4
  # A pod runs one single-threaded process for each whole CPU of its limit, and at least one.
  resources:
    limits: {cpu: 1, memory: 4Gi}
  scratch: 10Gi

# The pod that runs `reprocess run`, in the Job and in the CronJob.
run:
  resources:
    limits: {cpu: 1, memory: 4Gi}
  scratch: 10Gi
  verbose: false  # log each file that a worker reads, and each month's time
  schedulerWaitSeconds: 300
  # At least 4: pauses of 10, 20, 40 and 80 s outlast the 90 s claim of a run that was killed.
  retries: 6
  # A run waits for its first workers without end, and would hold up every later month's.
  deadlineSeconds: 604800

job:
  enabled: true

cronJob:
  enabled: true
  schedule: "0 3 5 * *"
  timeZone: Etc/UTC
  suspend: false

tls:
  existingSecret: ""  # with ca.crt, tls.crt and tls.key

networkPolicy:
  enabled: true

# There is no fsGroup, because it would change the group of every file on the shared volume.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
