# One daemon in dry-run. Before applying: build the image and name it below, put your routers in the
# ConfigMap, and create the secret:
#
#   kubectl create secret generic fewpath --from-file=id_ed25519 --from-file=known_hosts --from-file=api-token
apiVersion: v1
kind: ConfigMap
metadata:
  name: fewpath
data:
  fewpath.yaml: |
    mode: dry-run
    state_dir: /var/lib/fewpath
    http:
      listen: 0.0.0.0:9840
      token: {file: /run/fewpath/api-token}
    access:
      username: fewpath
      key_file: /run/fewpath/id_ed25519
      known_hosts: /run/fewpath/known_hosts
    routers:
      - {name: ams, host: 192.0.2.1, vendor: junos}
      - {name: fra, host: 192.0.2.2, vendor: junos}
    traffic:
      flows:
        listen: 0.0.0.0:2055
---
# A StatefulSet never runs two pods of one identity, which a Deployment does during an update or a node's loss.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: fewpath
spec:
  replicas: 1
  serviceName: fewpath
  # With the default policy, a pod that is not ready blocks the update that would mend it.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: fewpath}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fewpath}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9840"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Time to undo a rollout on its way.
      terminationGracePeriodSeconds: 600
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: fewpath
          image: fewpath:0.1.0
          env:
            - {name: FEWPATH_CONFIG, value: /etc/fewpath/fewpath.yaml}
          ports:
            - {name: http, containerPort: 9840}
            - {name: flows, containerPort: 2055, protocol: UDP}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 24
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 30
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/fewpath, readOnly: true}
            - {name: secrets, mountPath: /run/fewpath, readOnly: true}
            - {name: state, mountPath: /var/lib/fewpath}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: fewpath}
        - name: secrets
          secret: {secretName: fewpath, defaultMode: 288} # 0440
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: fewpath
spec:
  clusterIP: None
  # The page and the metrics are needed most when the daemon is not ready.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: fewpath}
  ports:
    - {name: http, port: 9840, targetPort: http}
---
apiVersion: v1
kind: Service
metadata:
  name: fewpath-flows
spec:
  type: LoadBalancer
  # Exporters are known by their source address, which this keeps.
  externalTrafficPolicy: Local
  # The daemon is not ready until it has had a window of flows.
  publishNotReadyAddresses: true
  # Your routers' export addresses.
  loadBalancerSourceRanges: [192.0.2.0/24]
  selector: {app.kubernetes.io/name: fewpath}
  ports:
    - {name: flows, port: 2055, protocol: UDP, targetPort: flows}
