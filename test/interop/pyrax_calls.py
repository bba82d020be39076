"""Makes every autoscale call that pyrax has, against the installation in a credentials.json."""

import inspect
import json
import sys

import pyrax
from pyrax import exceptions

# The package's attribute of this name is the client, not the module.
autoscale = sys.modules["pyrax.autoscale"]

with open(sys.argv[1]) as file:
    credentials = json.load(file)

# Without auth_endpoint, pyrax calls the real Rackspace.
pyrax.set_setting("identity_type", "rackspace")
pyrax.set_setting("auth_endpoint", credentials["url"] + "/v2.0/")
pyrax.set_setting("region", "RegionOne")
pyrax.set_credentials(credentials["username"], credentials["apiKey"])
client = pyrax.autoscale

uncalled = set()


def watch(cls):
    for name, function in list(vars(cls).items()):
        if inspect.isfunction(function) and not name.startswith("_"):
            uncalled.add(function.__code__)


for each in (autoscale.AutoScaleClient, autoscale.ScalingGroupManager, autoscale.ScalingGroup,
             autoscale.AutoScalePolicy, autoscale.AutoScaleWebhook):
    watch(each)
watched = len(uncalled)
sys.setprofile(lambda frame, event, arg: uncalled.discard(frame.f_code))


def same(actual, expected):
    assert actual == expected, f"{actual!r} is not {expected!r}"


def refused(error, call, *args):
    try:
        call(*args)
    except error as raised:
        return raised
    raise AssertionError(f"{call.__name__} was not refused")


group = client.create("pyrax", 0, 0, 9, "launch_server", "web", "image", 2,
                      metadata={"a": "b"}, disk_config="AUTO", load_balancers=[(7, 80)])
same([each.name for each in client.list()], ["pyrax"])
same(client.find(name="pyrax").id, group.id)
same(client.get(group.id).max_entities, 9)

client.replace(group, "replaced", 0, 0, 8, metadata={"x": "1"})
client.update(group.id, name="updated")
client.update_metadata(group.id, {"y": "2"})
group.get()
group.update(max_entities=7)
group.get()
group.update_metadata({"z": "3"})
same(client.get_configuration(group), group.get_configuration())
same(group.get_configuration(), {"name": "updated", "cooldown": 0, "minEntities": 0, "maxEntities": 7,
                                 "metadata": {"x": "1", "y": "2", "z": "3"}})

client.replace_launch_config(group, "launch_server", "app", "other", 3)
client.update_launch_config(group.id, flavor="4")
client.update_launch_metadata(group.id, {"one": "1"})
group.get()
group.update_launch_config(server_name="last")
group.get()
group.update_launch_metadata({"two": "2"})
same(client.get_launch_config(group), group.get_launch_config())
launch = group.get_launch_config()
same([launch[key] for key in ("name", "flavor", "image", "metadata")], ["last", "4", "other", {"one": "1", "two": "2"}])

up = group.add_policy("up", "webhook", 0, change=1)
percent = client.add_policy(group, "percent", "webhook", 0, change=50, is_percent=True)
nightly = client.add_policy(group, "nightly", "schedule", 0, desired_capacity=0, args={"cron": "0 3 29 2 *"})
same(sorted(each.name for each in group.list_policies()), ["nightly", "percent", "up"])
same(len(client.list_policies(group)), 3)
client.replace_policy(group, up, "up", "webhook", 0, change=2)
client.update_policy(group, nightly.id, name="leap day")
group.update_policy(percent.id, change=100, is_percent=True)
up = up.get()
up.update(name="up two")
same(client.get_policy(group, up).change, 2)
same(group.get_policy(nightly).args, {"cron": "0 3 29 2 *"})

up.execute()
group.execute_policy(percent)
same(client.get_state(group)["desired_capacity"], 4)
group.pause()
same(group.get_state()["paused"], True)
assert "paused" in refused(exceptions.Forbidden, up.execute).message
group.resume()
client.pause(group)
client.resume(group)

hooks = [up.add_webhook("a"), group.add_webhook(up, "b", {"k": "v"}), client.add_webhook(group, up, "c"), up.add_webhook("d")]
same([len(found) for found in (up.list_webhooks(), group.list_webhooks(up), client.list_webhooks(group, up))], [4, 4, 4])
hook = hooks[0]
client.replace_webhook(group, up, hook, "replaced", {"n": "0"})
client.update_webhook(group, up, hook.id, name="one")
group.update_webhook(up, hook.id, name="two")
up.update_webhook(hook.id, name="three")
hook = hook.get()
hook.update(name="four")
client.update_webhook_metadata(group, up, hook.id, {"a": "1"})
group.update_webhook_metadata(up, hook.id, {"b": "2"})
up.update_webhook_metadata(hook.id, {"c": "3"})
hook = hook.get()
hook.update_metadata({"d": "4"})
same(up.get_webhook(hook).name, "four")
same(sorted(client.get_webhook(group, up, hook).metadata), ["a", "b", "c", "d", "n"])
hook.delete()
up.delete_webhook(hooks[1])
group.delete_webhook(up, hooks[2])
client.delete_webhook(group, up, hooks[3])
same(up.list_webhooks(), [])

same(refused(exceptions.ClientException, group.delete).code, 409)
client.execute_policy(group, nightly)
up.delete()
group.delete_policy(percent)
client.delete_policy(group, nightly)
same(client.get_limits()["limits"]["absolute"]["maxGroups"], 1000)

# A refused token makes it log in again.
pyrax.identity.token = "expired"
client.delete(group)
refused(exceptions.NotFound, client.get, group.id)

same(sorted(code.co_name for code in uncalled), [])
print(f"{watched} methods called")
