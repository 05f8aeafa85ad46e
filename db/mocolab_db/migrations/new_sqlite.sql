CREATE TABLE moco_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT moco_version_pkc PRIMARY KEY (version_num)
);
CREATE TABLE moco_instance (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	digest TEXT NOT NULL,
	family TEXT NOT NULL,
	size INTEGER NOT NULL,
	objectives INTEGER NOT NULL,
	maximise BOOLEAN NOT NULL,
	reference TEXT,
	front_reference TEXT,
	senses TEXT, names TEXT, reference_origin TEXT, first_digest TEXT, positions INTEGER, evaluation_seconds DOUBLE, sampling_seconds DOUBLE,
	UNIQUE (digest)
);
CREATE TABLE moco_algorithm (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	digest TEXT NOT NULL,
	name TEXT NOT NULL,
	revision TEXT NOT NULL,
	parameters TEXT NOT NULL,
	uses_budget BOOLEAN NOT NULL, first_revision TEXT,
	UNIQUE (digest)
);
CREATE TABLE moco_experiment (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	name TEXT NOT NULL,
	runs INTEGER NOT NULL,
	budgets TEXT NOT NULL,
	cancelled BOOLEAN NOT NULL,
	created_at DATETIME NOT NULL,
	owner TEXT,
	baseline TEXT,
	reference TEXT, stage TEXT, stage_until DOUBLE, shard TEXT, plugins TEXT, first_seed BIGINT DEFAULT '1' NOT NULL, version INTEGER DEFAULT '0' NOT NULL, clock DOUBLE DEFAULT '0' NOT NULL,
	UNIQUE (name)
);
CREATE TABLE moco_experiment_instance (
	experiment_id INTEGER NOT NULL,
	instance_id INTEGER NOT NULL,
	label TEXT NOT NULL,
	spec TEXT NOT NULL,
	position INTEGER NOT NULL,
	in_grid BOOLEAN NOT NULL, defined DOUBLE, source_id INTEGER,
	PRIMARY KEY (experiment_id, instance_id),
	UNIQUE (experiment_id, label),
	FOREIGN KEY(experiment_id) REFERENCES moco_experiment (id) ON DELETE CASCADE,
	FOREIGN KEY(instance_id) REFERENCES moco_instance (id) ON DELETE CASCADE
);
CREATE TABLE moco_experiment_algorithm (
	experiment_id INTEGER NOT NULL,
	algorithm_id INTEGER NOT NULL,
	label TEXT NOT NULL,
	spec TEXT NOT NULL,
	position INTEGER NOT NULL,
	in_grid BOOLEAN NOT NULL, defined DOUBLE,
	PRIMARY KEY (experiment_id, algorithm_id),
	UNIQUE (experiment_id, label),
	FOREIGN KEY(experiment_id) REFERENCES moco_experiment (id) ON DELETE CASCADE,
	FOREIGN KEY(algorithm_id) REFERENCES moco_algorithm (id) ON DELETE CASCADE
);
CREATE TABLE moco_run (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	instance_id INTEGER NOT NULL,
	algorithm_id INTEGER NOT NULL,
	seed BIGINT NOT NULL,
	horizon BIGINT NOT NULL,
	state TEXT NOT NULL,
	attempts INTEGER NOT NULL,
	token TEXT,
	lease_until DOUBLE,
	worker TEXT,
	error TEXT, crew TEXT, lane_id INTEGER, started DOUBLE, processor_charged DOUBLE,
	UNIQUE (instance_id, algorithm_id, seed, horizon),
	FOREIGN KEY(instance_id) REFERENCES moco_instance (id) ON DELETE CASCADE,
	FOREIGN KEY(algorithm_id) REFERENCES moco_algorithm (id) ON DELETE CASCADE
);
CREATE TABLE moco_result (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	run_id INTEGER NOT NULL,
	budget BIGINT NOT NULL,
	evaluations BIGINT,
	hypervolume DOUBLE,
	exact BOOLEAN,
	archive_size INTEGER,
	seconds DOUBLE,
	worker TEXT,
	versions TEXT,
	finished_at DATETIME, planned BIGINT, processor TEXT, read_instance BOOLEAN,
	UNIQUE (run_id, budget),
	FOREIGN KEY(run_id) REFERENCES moco_run (id) ON DELETE CASCADE
);
CREATE TABLE moco_archive (
	result_id INTEGER NOT NULL,
	trace TEXT NOT NULL,
	objectives TEXT NOT NULL,
	solutions BLOB, recorded TEXT,
	PRIMARY KEY (result_id),
	FOREIGN KEY(result_id) REFERENCES moco_result (id) ON DELETE CASCADE
);
CREATE TABLE moco_entry (
	experiment_id INTEGER NOT NULL,
	result_id INTEGER NOT NULL, lane_id INTEGER, error TEXT, imported_at TEXT,
	PRIMARY KEY (experiment_id, result_id),
	FOREIGN KEY(experiment_id) REFERENCES moco_experiment (id) ON DELETE CASCADE,
	FOREIGN KEY(result_id) REFERENCES moco_result (id) ON DELETE CASCADE
);
CREATE INDEX moco_entry_result ON moco_entry (result_id);
CREATE TABLE moco_token (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	name TEXT NOT NULL,
	digest TEXT NOT NULL,
	admin BOOLEAN NOT NULL,
	revoked BOOLEAN NOT NULL,
	created_at DATETIME NOT NULL,
	UNIQUE (digest)
);
CREATE TABLE moco_worker (
	name TEXT NOT NULL,
	slots INTEGER NOT NULL,
	alive_until DOUBLE NOT NULL, version TEXT, codes TEXT, stalled BOOLEAN,
	PRIMARY KEY (name)
);
CREATE VIEW points AS SELECT a.result_id, j.key AS point, CAST(json_extract(j.value, '$[0]') AS DOUBLE PRECISION) AS f1, CAST(json_extract(j.value, '$[1]') AS DOUBLE PRECISION) AS f2, CAST(json_extract(j.value, '$[2]') AS DOUBLE PRECISION) AS f3, CAST(j.value AS TEXT) AS vector FROM moco_archive a, json_each(a.objectives) AS j;
CREATE TABLE moco_lane (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	experiment_id INTEGER NOT NULL,
	algorithm_code TEXT NOT NULL,
	problem_code TEXT NOT NULL,
	pace DOUBLE,
	UNIQUE (experiment_id, algorithm_code, problem_code),
	FOREIGN KEY(experiment_id) REFERENCES moco_experiment (id) ON DELETE CASCADE
);
CREATE TABLE moco_account (
	owner TEXT NOT NULL,
	clock DOUBLE DEFAULT '0' NOT NULL,
	turn DOUBLE DEFAULT '0' NOT NULL,
	inner_turn DOUBLE DEFAULT '0' NOT NULL,
	seconds DOUBLE DEFAULT '0' NOT NULL,
	runs BIGINT DEFAULT '0' NOT NULL,
	most_seconds DOUBLE,
	most_queued BIGINT,
	PRIMARY KEY (owner)
);
CREATE INDEX moco_run_lease ON moco_run (lease_until) WHERE lease_until IS NOT NULL;
CREATE INDEX moco_entry_queue ON moco_entry (lane_id, result_id) WHERE lane_id IS NOT NULL;
CREATE INDEX moco_run_algorithm ON moco_run (algorithm_id);
CREATE INDEX moco_experiment_instance_item ON moco_experiment_instance (instance_id);
CREATE INDEX moco_experiment_algorithm_item ON moco_experiment_algorithm (algorithm_id);
CREATE VIEW trace AS SELECT a.result_id, CAST(json_extract(j.value, '$[0]') AS BIGINT) AS evaluations, CAST(json_extract(j.value, '$[1]') AS DOUBLE PRECISION) AS hypervolume, CAST(json_extract(j.value, '$[2]') AS DOUBLE PRECISION) AS seconds FROM moco_archive a, json_each(a.trace) AS j;
CREATE TABLE moco_source (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	instance_id INTEGER NOT NULL,
	digest TEXT NOT NULL,
	content BLOB NOT NULL,
	code TEXT NOT NULL,
	front TEXT,
	UNIQUE (instance_id, digest),
	FOREIGN KEY(instance_id) REFERENCES moco_instance (id) ON DELETE CASCADE
);
CREATE VIEW results AS
SELECT r.id AS result_id, e.name AS experiment, ei.label AS instance, i.family AS problem, i.size, i.objectives,
       ea.label AS algorithm, CASE WHEN r.budget > 0 THEN r.budget END AS budget, u.seed,
       r.evaluations, r.hypervolume, r.archive_size, r.seconds,
       r.worker, r.finished_at,
       CASE WHEN r.exact THEN 1 ELSE 0 END AS hypervolume_exact,
       CASE WHEN i.maximise THEN 1 WHEN replace(i.senses, 'max', '') = i.senses THEN 0 END AS maximise,
       CASE WHEN a.revision = 'imported' THEN 1 ELSE 0 END AS imported,
       i.reference AS reference_point, coalesce(i.first_digest, i.digest) AS instance_hash,
       a.name AS algorithm_name, a.parameters,
       CASE WHEN a.revision NOT LIKE '_-_' THEN coalesce(a.first_revision, a.revision)
            WHEN i.objectives <= 3 THEN substr(a.revision, 1, 1) ELSE substr(a.revision, 3) END AS revision,
       r.versions,
       i.senses, i.names AS objective_names,
       CASE WHEN r.budget < 0 THEN CAST(-r.budget AS DOUBLE PRECISION) / 1000 END AS budget_seconds,
       r.planned AS planned_evaluations, r.processor
FROM moco_entry n
JOIN moco_experiment e ON e.id = n.experiment_id
JOIN moco_result r ON r.id = n.result_id
JOIN moco_run u ON u.id = r.run_id
JOIN moco_instance i ON i.id = u.instance_id
JOIN moco_algorithm a ON a.id = u.algorithm_id
JOIN moco_experiment_instance ei ON ei.experiment_id = e.id AND ei.instance_id = i.id
JOIN moco_experiment_algorithm ea ON ea.experiment_id = e.id AND ea.algorithm_id = a.id
WHERE r.finished_at IS NOT NULL AND coalesce(e.stage, '') <> 'deleting';
CREATE VIEW recorded AS SELECT a.result_id, q.key AS quantity, json_extract(p.value, '$[0]') AS evaluations, CAST(json_extract(p.value, '$[1]') AS REAL) AS value FROM moco_archive a, json_each(a.recorded) q, json_each(q.value) p;
INSERT INTO moco_version VALUES ('0005');
