from greenwave._base.notebook import html_table


def test_text_stays_text():
    page = html_table("<b>", [["a&b"], ["<script>"], [1 / 3], [None]])
    cells = "<th>a&amp;b</th>", "<td>&lt;script&gt;</td>", "<td>0.333333</td>", "<td></td>"
    assert page.endswith(f"&lt;b&gt;</caption>{''.join(f'<tr>{x}</tr>' for x in cells)}</table>")
