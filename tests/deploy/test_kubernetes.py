"""The manifests as kustomize builds them, against Kubernetes' own schema."""

import copy
import functools
import re
import shutil
import subprocess
import tomllib

import pytest
import yaml
from kubernetes_validate import ValidationError, validate

from deploy.make_secrets import make_secrets
from suphx.settings.layers import from_environment, layer_of, resolve
from tests.deploy.borrowing import ROOT
from tests.deploy.compose import compose_config
from tests.programs import program

OLDEST, NEWEST = "1.27", "1.37"
both = pytest.mark.parametrize("overlay", ["base", "gpu"])


@functools.cache
def manifests(overlay):
    command = [program("kubectl"), "kustomize", ROOT / "deploy/kubernetes" / overlay]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return list(yaml.safe_load_all(done.stdout))


def named(overlay, *kinds):
    return {each["metadata"]["name"]: each for each in manifests(overlay) if each["kind"] in kinds}


def containers(overlay):
    """Each with its workload's spec, by the name that Compose has for it."""
    return {
        name if container["name"] == "main" else container["name"]: (container, workload["spec"])
        for name, workload in named(overlay, "Deployment", "StatefulSet").items()
        for container in workload["spec"]["template"]["spec"]["containers"]
    }


def environment_of(overlay, container):
    (source,) = container["envFrom"]
    shared = named(overlay, "ConfigMap")[source["configMapRef"]["name"]]["data"]
    return shared | {each["name"]: each.get("value", "1") for each in container.get("env", [])}


def volume_at(container, spec, path):
    (mount,) = [m for m in container["volumeMounts"] if path.startswith(f"{m['mountPath']}/")]
    volumes = {volume["name"]: volume for volume in spec["template"]["spec"]["volumes"]}
    claims = {claim["metadata"]["name"]: claim for claim in spec.get("volumeClaimTemplates", [])}
    return (volumes | claims)[mount["name"]]


@pytest.mark.parametrize(("overlay", "version"), [("base", OLDEST), ("gpu", NEWEST)])
def test_every_manifest_fits_the_schema(overlay, version):
    assert {validate(each, version, strict=True) for each in manifests(overlay)} == {version}


@pytest.mark.parametrize("fault", [{"readynessProbe": {}}, {"command": "suphx service learner"}])
def test_a_wrong_field_fails_the_schema(fault):
    learner = copy.deepcopy(named("base", "Deployment")["learner"])
    learner["spec"]["template"]["spec"]["containers"][0] |= fault
    with pytest.raises(ValidationError):
        validate(learner, NEWEST, strict=True)


@both
def test_the_commands_are_those_of_compose(overlay):
    services = compose_config()["services"]
    del services["secrets"]
    ours = {name: container["command"] for name, (container, _) in containers(overlay).items()}
    assert ours == {name: service["command"] for name, service in services.items()}
    for name, (container, _) in containers(overlay).items():
        if probe := container["readinessProbe"].get("exec"):
            assert probe["command"][-1] == services[name]["healthcheck"]["test"][-1]


@both
def test_each_service_finds_its_settings_its_secrets_and_its_port(overlay, tmp_path):
    make_secrets(tmp_path)
    for name, (container, spec) in containers(overlay).items():
        if name == "redis":
            assert "secret" in volume_at(container, spec, container["command"][1])
            continue
        environment = environment_of(overlay, container)
        files = volume_at(container, spec, environment["SUPHX_CONFIG"])["configMap"]["name"]
        text = named(overlay, "ConfigMap")[files]["data"][
            environment["SUPHX_CONFIG"].split("/")[-1]
        ]
        tree = {key: each for key, each in tomllib.loads(text).items() if key != "format_version"}
        settings = resolve(layer_of(tree, files) | from_environment(environment))
        assert bool(settings.replay.url_file) == (name == "param-server")
        for path in filter(None, (settings.network.token_file, settings.replay.url_file)):
            assert "secret" in volume_at(container, spec, path)
            assert (tmp_path / path.split("/")[-1]).is_file()
        if name in ("param-server", "dashboard"):
            assert "storage" in str(volume_at(container, spec, settings.machine.run_dir))
        (port,) = named(overlay, "Service")[settings.param_server.host]["spec"]["ports"]
        assert port["port"] == settings.param_server.port
        ports = {each["containerPort"] for each in container.get("ports", [])}
        for probe in (container["readinessProbe"], container.get("livenessProbe", {})):
            ports |= {probe[kind]["port"] for kind in ("grpc", "httpGet") if kind in probe}
        if ports:
            assert ports == {getattr(settings, name.replace("-", "_")).port}


def test_each_kubernetes_service_leads_to_its_container_and_none_leaves_the_cluster():
    services = named("base", "Service")
    assert set(services) == {"redis", "param-server", "dashboard", "serving"}
    for name, service in services.items():
        (port,), wanted = service["spec"]["ports"], service["spec"]["selector"].items()
        reached = [
            other
            for other, (container, spec) in containers("base").items()
            if wanted <= spec["template"]["metadata"]["labels"].items()
            and {"containerPort": port["port"]} in container.get("ports", [])
        ]
        assert reached == [name]
        assert "type" not in service["spec"]


@both
def test_every_container_is_unprivileged_and_no_secret_is_in_the_manifests(overlay):
    assert not named(overlay, "Secret")
    for container, spec in containers(overlay).values():
        assert spec["template"]["spec"]["securityContext"]["runAsUser"] == 10001
        assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}
        assert not container["securityContext"].get("readOnlyRootFilesystem")  # for the kernels


@both
def test_the_parameter_server_waits_for_as_long_as_the_learner_may_take_to_stop(overlay):
    def killed_after(name):
        return containers(overlay)[name][1]["template"]["spec"]["terminationGracePeriodSeconds"]

    environment = environment_of(overlay, containers(overlay)["param-server"][0])
    waits = resolve(from_environment(environment)).param_server.stop_seconds
    assert killed_after("learner") < waits < killed_after("param-server")


def test_the_gpu_overlay_gives_a_gpu_to_the_learner_and_to_inference():
    on_gpu = {
        name: container
        for name, (container, _) in containers("gpu").items()
        if "nvidia.com/gpu" in container["resources"].get("limits", {})
    }
    assert set(on_gpu) == {"learner", "inference"}
    for container in on_gpu.values():
        assert container["image"] == "open-suphx-gpu"
        assert environment_of("gpu", container)["SUPHX_MACHINE__DEVICE"] == "cuda"


def test_the_overlay_in_the_manual_names_every_image_of_ours(tmp_path):
    manual = (ROOT / "docs/deployment.md").read_text()
    folder = shutil.copytree(ROOT / "deploy/kubernetes", tmp_path / "kubernetes") / "mine"
    folder.mkdir()
    (folder / "kustomization.yaml").write_text(re.findall(r"```yaml\n(resources:[^`]*)", manual)[0])
    images = {container["image"].partition("/")[0] for container, _ in containers(folder).values()}
    assert images == {"registry.example", containers("base")["redis"][0]["image"]}
    assert named(folder, "Deployment")["simulator"]["spec"]["replicas"] == 16
