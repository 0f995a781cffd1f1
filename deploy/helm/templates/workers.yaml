{{- $limits := .Values.worker.resources.limits -}}
{{- /* HDF5 admits one thread at a time, so more CPUs mean more processes. */ -}}
{{- $processes := include "reprocess.whole" $limits.cpu | max 1 -}}
{{- $share := div (include "reprocess.whole" $limits.memory) $processes -}}
{{- if lt $share 500000000 -}}
  {{- fail (printf "worker.resources.limits: each of %d processes would have %d bytes; give at least 500M of memory a CPU" $processes $share) -}}
{{- end -}}
{{- /* The last tenth is for the nanny, and lets Dask act before the kernel kills the pod. */ -}}
{{- $memory := div (mul $share 9) 10 -}}
{{- $command := list "dask" "worker" (include "reprocess.scheduler" .) "--protocol" (include "reprocess.protocol" .) "--host" "$(POD_IP)" -}}
{{- $command = concat $command (list "--nworkers" (toString $processes) "--nthreads" "1" "--memory-limit" (toString $memory)) -}}
{{- $command = concat $command (list "--local-directory" "/tmp" "--no-dashboard" "--dashboard-address" "127.0.0.1:0") -}}
{{- /* KEEP_MEMORY of reprocess/pipeline/execution/local_cluster.py. */ -}}
{{- $env := dict "MALLOC_TRIM_THRESHOLD_" "268435456" "MALLOC_MMAP_THRESHOLD_" "16777216" -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "reprocess.name" . }}-worker
  labels: {{- include "reprocess.labels" . | nindent 4 }}
spec:
  replicas: {{ int .Values.worker.replicas }}
  # A rolling update would mix two versions, which a run refuses.
  strategy: {type: Recreate}
  selector:
    matchLabels: {{- include "reprocess.labels" . | nindent 6 }}
      app.kubernetes.io/component: worker
  template: {{- include "reprocess.pod" (dict "root" . "role" "worker" "command" $command "env" $env) | nindent 4 }}
