{{/* The user's files by name. They never pass through `tpl`, so their placeholders reach the run. */}}
{{- define "reprocess.files" -}}
{{- $workflow := deepCopy .Values.workflow -}}
{{- if kindIs "string" $workflow }}{{ $workflow = fromYaml $workflow }}{{ end -}}
{{- with $workflow.Error }}{{ fail (print "workflow: not a YAML mapping: " .) }}{{ end -}}
{{- $output := required "workflow.output: name the record" $workflow.output | toString -}}
{{- if or (not (contains "://" $output)) (hasPrefix "file://" $output) -}}
  {{- $onVolume := regexMatch "^(/srv/reprocess/)?data/." (trimPrefix "file://" $output | clean) -}}
  {{- if not (and $onVolume .Values.sharedVolume.existingClaim) -}}
    {{- fail "workflow.output: every pod must reach the record; give a URL, or set sharedVolume.existingClaim and give a path under data/" -}}
  {{- end -}}
{{- end -}}
{{- with .Values.catalog -}}
{{- $_ := set $workflow "catalog" "catalog.yaml" -}}
catalog.yaml: {{ kindIs "string" . | ternary . (toYaml .) | quote }}
{{ end -}}
workflow.yaml: {{ toYaml $workflow | quote }}
{{- end }}

{{/* Shared by the Job and the CronJob. */}}
{{- define "reprocess.jobSpec" -}}
{{- $command := list "reprocess" "run" "/srv/reprocess/workflow.yaml" "--scheduler" (include "reprocess.scheduler" .) -}}
{{- if .Values.run.verbose }}{{ $command = append $command "--verbose" }}{{ end -}}
{{- $env := dict "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT" (printf "%ds" (int .Values.run.schedulerWaitSeconds)) -}}
backoffLimit: {{ int .Values.run.retries }}
activeDeadlineSeconds: {{ int .Values.run.deadlineSeconds }}
podFailurePolicy:
  rules:
    # An eviction is not the run's fault, and costs no retry.
    - action: Ignore
      onPodConditions: [{type: DisruptionTarget, status: "True"}]
    # Wrong configuration stays wrong.
    - action: FailJob
      onExitCodes: {containerName: run, operator: In, values: [2]}
template: {{- include "reprocess.pod" (dict "root" . "role" "run" "command" $command "env" $env) | nindent 2 }}
{{- end }}

{{/* A Job cannot be changed, so a changed one takes a new name and Helm replaces the old. */}}
{{- define "reprocess.jobName" -}}
{{- $digest := print (include "reprocess.jobSpec" .) (include "reprocess.files" .) | sha256sum -}}
{{ include "reprocess.name" . }}-run-{{ trunc 8 $digest }}
{{- end }}
