# A Neo4j server and a job that runs against it. Both read the password from NEO4J_PASSWORD.
x-dask: &dask
  build:
    context: ..
    dockerfile: docker/Dockerfile
  profiles: [cluster]
  cap_drop: [ALL]

services:
  neo4j:
    image: neo4j:5.26.30
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to 8 characters or more}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_fleet__manager_enabled: "false"
      NEO4J_server_fleet__discovery_enabled: "false"
      # This lets Neo4j 5.26 ignore the settings above that exist only in newer releases.
      NEO4J_server_config_strict__validation_enabled: "false"
    volumes:
      - data:/data
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell -u neo4j "RETURN 1"
      interval: 10s
      timeout: 20s
      retries: 6
      start_period: 60s

  job:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # The profile stops `docker compose up` from running the job before a graph has been loaded.
    profiles: [job]
    command: [run, /jobs/nightly.toml, --timeout, 30m]
    depends_on:
      neo4j:
        condition: service_healthy
    environment: &connection
      XDG_STATE_HOME: /state
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to 8 characters or more}"
    volumes:
      - ./nightly.toml:/jobs/nightly.toml:ro
      # This volume keeps the undo records after the container exits.
      - state:/state
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]

  # Start the Dask cluster with `docker compose --profile cluster up`.
  # Dask has no authentication, so no port is published.
  scheduler:
    <<: *dask
    command: [dask, scheduler, --no-dashboard]

  worker:
    <<: *dask
    command: [dask, worker, "tcp://scheduler:8786", --no-dashboard]
    depends_on: [scheduler, neo4j]
    deploy:
      replicas: 2
    environment: *connection

volumes:
  data:
  state:
