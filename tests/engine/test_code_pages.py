# ruff: noqa: RUF001

import pytest

from beamsplit.engine.io import read_text

TITLES = {
    "gbk": "质子|深度剂量|水箱测量|碳离子束|肺部模体|布拉格峰|测试|头颈部计划|第一次实验|协和医院|质子 PDD 曲线|标题",
    "big5": "質子|深度劑量|水箱測量|碳離子射束|假體|測試|長庚醫院|游離腔|治療計畫",
    "cp932": "陽子線|深部線量|水ファントム|炭素線の測定|テスト|深さ|線量分布|筑波大学",
    "euc_kr": "양성자|깊이 선량|물 팬텀|측정|탄소 빔|국립암센터|브래그 피크|테스트",
    "cp1251": "Доза|Глубина|Протоны|ВОДА|Водный фантом|Дубна",
    "cp1253": "Δόση|Βάθος|Πρωτόνια|Μέτρηση στο νερό",
    "cp1250": "Głębokość|Měření|Mérés erősítő|Łódź|Adâncime în apă",
    "cp1254": "Derinlik ölçümü ışın|Bağıl doz|Işın",
    "cp1257": "Išmatuota dozė|Dziļums ūdenī",
    "cp1255": "עומק במים|מנת קרינה",
    "cp1256": "الجرعة|عمق الماء",
    "cp874": "ความลึก|ปริมาณรังสี",
    "cp1252": "Größe|Profondeur à côté|Año|Medição|Dybde på Århus|5 µm ± 2°|g/cm³|10×10 cm²|É|Profondità|Søren|“a”",
}


@pytest.mark.parametrize(
    ("encoding", "title"), [(encoding, title) for encoding, titles in TITLES.items() for title in titles.split("|")]
)
def test_a_short_title_is_read_in_its_own_script(tmp_path, monkeypatch, encoding, title):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    text = f'title = "{title}"\n[beam]\nrange = 7.5\n'
    (tmp_path / "scene.toml").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "scene.toml") == text


def test_one_accent_that_fits_two_code_pages_is_read_in_the_computers_own(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_bytes("Dawka względna".encode("cp1250"))
    monkeypatch.setattr("locale.getencoding", lambda: "cp1250")
    assert read_text(tmp_path / "a.csv") == "Dawka względna"


@pytest.mark.parametrize("own", ["cp936", "cp932", "cp949", "cp1251", "cp1250"])
def test_a_western_file_is_read_on_any_computer(tmp_path, monkeypatch, own):
    monkeypatch.setattr("locale.getencoding", lambda: own)
    (tmp_path / "a.csv").write_bytes("Müller;Tiefe (µm);Größe\n".encode("cp1252"))
    assert read_text(tmp_path / "a.csv") == "Müller;Tiefe (µm);Größe\n"
