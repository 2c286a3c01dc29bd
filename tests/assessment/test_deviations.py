from coplan.assessment.deviations import general_lies


def test_an_sso_may_withhold_its_news_but_not_the_reply_to_a_booking():
    lies = general_lies("barges", [{"BookingReply": {}, "FreeSlots": {}}], shared=())
    assert [lie.words for lie in lies] == ["withholds its FreeSlots"]
