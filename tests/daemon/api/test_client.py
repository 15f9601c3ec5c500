import pytest

import fewpath
from tests.daemon.rig import BUSY
from tests.support import eventually


@pytest.mark.slow
def test_a_program_takes_a_change_from_preview_to_withdrawal(service, tmp_path):
    daemon = fewpath.connect(state_dir=str(tmp_path / "state"), actor="ada")
    preview = daemon.preview()
    assert f"change {preview.id} awaits approval" in repr(daemon.status())
    assert str(preview).startswith(f"Change {preview.id}\n")
    with pytest.raises(fewpath.NotFoundError):
        daemon.reject(preview.id + 1)
    with pytest.raises(fewpath.RefusedError, match="token"):
        fewpath.connect(url=service.url).approve(preview.id)

    assert daemon.approve(preview.id).change_id == preview.id
    assert len(service.lab.lsps()) == len(preview.lsp_rows()) > 0
    live = eventually(lambda: (found := daemon.snapshot()).lsps and found)
    assert live.matrix == BUSY
    assert fewpath.evaluate(live).worst == pytest.approx(preview.report.planned.worst)
    there, here = daemon.what_if(fail_links="a:c"), fewpath.what_if(live, fail_links="a:c")
    assert there.today == here.today
    assert there._repr_html_().startswith("<pre>What if")

    by_url = fewpath.connect(url=service.url, token=service.token(), actor="ada")
    by_url.pause()
    assert daemon.status().paused
    by_url.resume()
    assert not daemon.status().paused
    daemon.rollback()
    assert service.lab.lsps() == ()
    daemon.withdraw()
    asked = {row["action"] for row in daemon.history().audit_rows() if row["actor"].startswith("ada")}
    assert {"approve", "pause", "resume", "rollback"} <= asked


def test_errors_of_connecting_name_keywords(tmp_path):
    with pytest.raises(fewpath.InputError, match="only one of config=, state_dir= and url="):
        fewpath.connect(state_dir=tmp_path, url="http://127.0.0.1:1")
    with pytest.raises(fewpath.NotListeningError, match="no daemon is serving"):
        fewpath.connect(state_dir=tmp_path)
